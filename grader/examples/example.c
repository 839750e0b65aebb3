/* An example submission: branch and bound in plain C, written to be read and then improved.
 *
 *     python -m grader --solver example.c
 *
 * Each node is a slack form. A child copies its parent's, adds one row, and is repaired by the
 * dual simplex method. The open node with the highest z goes first. Like the book's algorithm,
 * it can search for ever where the feasible region is unbounded.
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "intopt.h"

#define EPSILON 1e-7 /* smaller numbers count as zero */
#define INTEGER_EPSILON 1e-6
#define STALL 200 /* after this many pivots, Bland's rule rules out cycling */

/* Row i < m reads  x[var[n + i]] = T(i, n) - sum over j < n of T(i, j) x[var[j]],  and row m
 * gives z the same way. Variables below n are the problem's own; the others are slacks. */
typedef struct {
    int m, n;
    int *var;
    double t[];
} form;

#define T(f, i, j) ((f)->t[(i) * ((f)->n + 1) + (j)])
#define Z(f) T(f, (f)->m, (f)->n)

static form *new_form(int m, int n)
{
    size_t cells = (size_t)(m + 1) * (n + 1);
    form *f = calloc(1, sizeof *f + cells * sizeof(double) + (m + n) * sizeof(int));
    if (f == NULL)
        abort();
    f->m = m;
    f->n = n;
    f->var = (int *)(f->t + cells);
    return f;
}

/* Exchange the basic variable of a row for the nonbasic variable of a column. */
static void pivot(form *f, int row, int col)
{
    int n = f->n, entering = f->var[col];
    double scale = 1 / T(f, row, col);

    T(f, row, col) = 1;
    for (int j = 0; j <= n; j++)
        T(f, row, j) *= scale;
    for (int i = 0; i <= f->m; i++) {
        double factor = T(f, i, col);
        if (i == row || factor == 0)
            continue;
        T(f, i, col) = 0;
        for (int j = 0; j <= n; j++)
            T(f, i, j) -= factor * T(f, row, j);
    }
    f->var[col] = f->var[n + row];
    f->var[n + row] = entering;
}

/* Make every basic variable nonnegative, keeping z as high as possible. Return 0 if infeasible.
 * With an objective row of zeros, this is phase 1. */
static int dual_simplex(form *f)
{
    int m = f->m, n = f->n;
    for (int pivots = 0;; pivots++) {
        int row = -1, col = -1;
        double least = INFINITY;
        for (int i = 0; i < m; i++) {
            if (T(f, i, n) > -EPSILON)
                continue;
            if (row < 0 || (pivots < STALL ? T(f, i, n) < T(f, row, n)
                                           : f->var[n + i] < f->var[n + row]))
                row = i;
        }
        if (row < 0)
            return 1;
        for (int j = 0; j < n; j++) {
            if (T(f, row, j) > -EPSILON)
                continue;
            double ratio = fmax(T(f, m, j), 0) / -T(f, row, j);
            if (col < 0 || ratio < least || (ratio == least && f->var[j] < f->var[col])) {
                least = ratio;
                col = j;
            }
        }
        if (col < 0)
            return 0;
        pivot(f, row, col);
    }
}

/* Climb from a feasible form to an optimal one by Bland's rule. Return 0 if z is unbounded. */
static int primal_simplex(form *f)
{
    int m = f->m, n = f->n;
    for (;;) {
        int row = -1, col = -1;
        double least = INFINITY;
        for (int j = 0; j < n; j++)
            if (T(f, m, j) < -EPSILON && (col < 0 || f->var[j] < f->var[col]))
                col = j;
        if (col < 0)
            return 1;
        for (int i = 0; i < m; i++) {
            if (T(f, i, col) < EPSILON)
                continue;
            double ratio = fmax(T(f, i, n), 0) / T(f, i, col);
            if (row < 0 || ratio < least || (ratio == least && f->var[n + i] < f->var[n + row])) {
                least = ratio;
                row = i;
            }
        }
        if (row < 0)
            return 0;
        pivot(f, row, col);
    }
}

/* Solve the problem with x real, leaving its last form in *result. Return z, NAN or INFINITY. */
static double relax(int m, int n, double **a, double *b, double *c, form **result)
{
    form *f = *result = new_form(m, n);
    for (int k = 0; k < m + n; k++)
        f->var[k] = k;
    for (int i = 0; i < m; i++) {
        memcpy(&T(f, i, 0), a[i], n * sizeof(double));
        T(f, i, n) = b[i];
    }
    if (!dual_simplex(f))
        return NAN;
    /* Write the objective in terms of the variables that are nonbasic now. */
    for (int j = 0; j < n; j++)
        T(f, m, j) = f->var[j] < n ? -c[f->var[j]] : 0;
    for (int i = 0; i < m; i++)
        if (f->var[n + i] < n)
            for (int j = 0; j <= n; j++)
                T(f, m, j) += c[f->var[n + i]] * T(f, i, j);
    return primal_simplex(f) ? Z(f) : INFINITY;
}

static void read_point(const form *f, double *x)
{
    memset(x, 0, f->n * sizeof *x);
    for (int i = 0; i < f->m; i++)
        if (f->var[f->n + i] < f->n)
            x[f->var[f->n + i]] = T(f, i, f->n);
}

/* Return the row of the variable that is furthest from an integer, or -1 if all are integers. */
static int most_fractional(const form *f)
{
    int row = -1;
    double most = INTEGER_EPSILON;
    for (int i = 0; i < f->m; i++) {
        double distance = fabs(T(f, i, f->n) - round(T(f, i, f->n)));
        if (f->var[f->n + i] < f->n && distance > most) {
            most = distance;
            row = i;
        }
    }
    return row;
}

/* Copy a form, adding a row that rounds the variable of `row` down (sign 1) or up (sign -1). */
static form *branch(const form *f, int row, int sign)
{
    int m = f->m, n = f->n;
    form *child = new_form(m + 1, n);
    double value = T(f, row, n);

    memcpy(child->t, f->t, (size_t)m * (n + 1) * sizeof(double));
    memcpy(&T(child, m + 1, 0), &T(f, m, 0), (n + 1) * sizeof(double));
    memcpy(child->var, f->var, (m + n) * sizeof(int));
    child->var[m + n] = m + n;
    for (int j = 0; j < n; j++)
        T(child, m, j) = -sign * T(f, row, j);
    T(child, m, n) = floor(sign * value) - sign * value;
    return child;
}

/* The open nodes: a binary heap with the highest z on top. */
typedef struct {
    form **nodes;
    int count, room;
} heap;

static void push(heap *h, form *f)
{
    if (h->count == h->room) {
        h->room = 2 * h->room + 64;
        if ((h->nodes = realloc(h->nodes, h->room * sizeof *h->nodes)) == NULL)
            abort();
    }
    int k = h->count++;
    for (; k > 0 && Z(h->nodes[(k - 1) / 2]) < Z(f); k = (k - 1) / 2)
        h->nodes[k] = h->nodes[(k - 1) / 2];
    h->nodes[k] = f;
}

static form *pop(heap *h)
{
    form *top = h->nodes[0], *last = h->nodes[--h->count];
    int k = 0;
    for (int next = 1; next < h->count; k = next, next = 2 * k + 1) {
        if (next + 1 < h->count && Z(h->nodes[next + 1]) > Z(h->nodes[next]))
            next++;
        if (Z(h->nodes[next]) <= Z(last))
            break;
        h->nodes[k] = h->nodes[next];
    }
    h->nodes[k] = last;
    return top;
}

/* Find the best integer point below a root, which is freed. Return 0 if there is none.
 * Nodes leave the heap by falling z, so the first integer one is optimal. */
static int search(form *root, double *x)
{
    heap open = {NULL, 0, 0};
    int found = 0;

    push(&open, root);
    while (open.count > 0 && !found) {
        form *f = pop(&open);
        int row = most_fractional(f);
        if ((found = row < 0))
            read_point(f, x);
        for (int sign = -1; sign <= 1 && !found; sign += 2) {
            form *child = branch(f, row, sign);
            if (dual_simplex(child))
                push(&open, child);
            else
                free(child);
        }
        free(f);
    }
    while (open.count > 0)
        free(open.nodes[--open.count]);
    free(open.nodes);
    return found;
}

double intopt(int m, int n, double **a, double *b, double *c, double *x)
{
    form *root;
    double z = relax(m, n, a, b, c, &root);

    if (!isfinite(z)) {
        free(root);
        if (isnan(z))
            return NAN;
        /* Unbounded if there is any integer point: look for the one nearest the origin. */
        for (int j = 0; j < n; j++)
            c[j] = -1;
        return isnan(intopt(m, n, a, b, c, x)) ? NAN : INFINITY;
    }
    if (!search(root, x))
        return NAN;
    z = 0;
    for (int j = 0; j < n; j++) {
        x[j] = round(x[j]);
        z += c[j] * x[j];
    }
    return z;
}

double simplex(int m, int n, double **a, double *b, double *c, double *x, double y)
{
    form *f;
    double z = relax(m, n, a, b, c, &f);

    read_point(f, x);
    free(f);
    return z + y;
}
