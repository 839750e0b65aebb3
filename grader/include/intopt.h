/* What the grader calls in a C submission. */

#ifndef INTOPT_H
#define INTOPT_H

/* Maximise c x subject to a x <= b and x >= 0, with x integer: m rows, n variables.
 *
 * Return the optimum and leave a point that reaches it in x[0..n-1]. Return NAN if there is no
 * feasible point, and INFINITY if there is no limit to the objective.
 *
 * The arguments may be overwritten, but not freed. They have room to spare, filled with zeros:
 * a has m+n rows of n+1 numbers, b has m+n numbers, c has n+1 and x has m+n+1.
 */
double intopt(int m, int n, double** a, double* b, double* c, double* x);

/* Problems with a linopt.sol call this instead, with y = 0. It is the same with x real, and with
 * y added to the objective. It is not declared here, so that a submission for integer problems
 * is free to use the name as it likes.
 *
 *     double simplex(int m, int n, double** a, double* b, double* c, double* x, double y);
 */

#endif
