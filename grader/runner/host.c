/* Serve the grader's requests with a C submission: host LIBRARY. protocol.py has the messages. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { REQUEST_FD = 200, REPLY_FD = 201 };
enum { INTOPT, SIMPLEX, LOAD = 3 };
enum { READY, ANSWER, FAILURE };
static const int64_t MAGIC = 0x67726164657231;

struct request {
    int64_t task, m, n;
};

struct reply {
    int64_t magic, event, nanoseconds, peak_bytes, size;
    double z;
};

/* Stands in for the submission until it is loaded, while the grader times the overhead. */
static double rehearse(int m, int n, double **a, double *b, double *c, double *x)
{
    (void)m, (void)n, (void)a, (void)b, (void)c, (void)x;
    return 0;
}

static double (*intopt)(int, int, double **, double *, double *, double *) = rehearse;
static double (*simplex)(int, int, double **, double *, double *, double *, double);
static pid_t host_pid;

static void receive(void *buffer, size_t size)
{
    char *next = buffer;
    while (size > 0) {
        ssize_t count = read(REQUEST_FD, next, size);
        if (count < 0 && errno == EINTR)
            continue;
        if (count <= 0)
            _exit(0);
        next += count;
        size -= count;
    }
}

static void *zeros(size_t count, size_t size)
{
    void *block = calloc(count + (count == 0), size);
    if (block == NULL) {
        fputs("out of memory for the arguments\n", stderr);
        _exit(1);
    }
    return block;
}

static int64_t peak_bytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return usage.ru_maxrss;
#else
    return (int64_t)usage.ru_maxrss * 1024;
#endif
}

static void reply(int event, int64_t nanoseconds, double z, const void *payload, size_t size)
{
    struct reply header = {MAGIC, event, nanoseconds, peak_bytes(), size, z};
    size_t sent = 0, total = sizeof header + size;
    char *message = zeros(total, 1);
    memcpy(message, &header, sizeof header);
    memcpy(message + sizeof header, payload, size);
    fflush(stdout);
    while (sent < total) {
        ssize_t count = write(REPLY_FD, message + sent, total - sent);
        if (count < 0 && errno != EINTR)
            _exit(1);
        sent += count > 0 ? count : 0;
    }
    free(message);
}

static void refuse(const char *reason)
{
    char text[1024];
    snprintf(text, sizeof text, "compile_error\n%s", reason);
    reply(FAILURE, 0, 0, text, strlen(text));
    _exit(0);
}

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

/* Each buffer is a block of its own, so that a sanitizer sees overruns. The submission gets a
 * copy of the row pointers, which it may reorder. */
static void serve(int task, int m, int n)
{
    double **rows = zeros(m + n, sizeof *rows), **a = zeros(m + n, sizeof *a);
    double *b = zeros(m + n, sizeof *b), *c = zeros(n + 1, sizeof *c);
    double *x = zeros(m + n + 1, sizeof *x), *answer = zeros(n, sizeof *answer);
    size_t count = (size_t)m * n + m + n;
    double *numbers = zeros(count, sizeof *numbers);
    int64_t start, nanoseconds;
    double z;
    int i;

    for (i = 0; i < m + n; i++)
        a[i] = rows[i] = zeros(n + 1, sizeof **rows);
    receive(numbers, count * sizeof *numbers); /* in one read, which keeps the overhead small */
    memcpy(c, numbers, n * sizeof *c);
    for (i = 0; i < m; i++)
        memcpy(a[i], numbers + (size_t)(i + 1) * n, n * sizeof **a);
    memcpy(b, numbers + count - m, m * sizeof *b);
    free(numbers);

    now(); /* bring the clock's own code into the cache */
    start = now();
    z = task == INTOPT ? intopt(m, n, a, b, c, x) : simplex(m, n, a, b, c, x, 0);
    nanoseconds = now() - start;
    if (getpid() != host_pid)
        _exit(0); /* a forked copy of the submission has returned */

    /* Free before replying, so that a damaged heap is blamed on the problem that damaged it. */
    memcpy(answer, x, n * sizeof *x);
    for (i = 0; i < m + n; i++)
        free(rows[i]);
    free(rows), free(a), free(b), free(c), free(x);
    reply(ANSWER, nanoseconds, z, answer, n * sizeof *answer);
    free(answer);
}

static void load(const char *path)
{
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) {
        const char *error = dlerror(), *cause = strstr(error, "undefined symbol");
        refuse(cause ? cause : error);
    }
    *(void **)&intopt = dlsym(library, "intopt");
    *(void **)&simplex = dlsym(library, "simplex");
    reply(READY, 0, 0, "", 0);
}

int main(int argc, char **argv)
{
    struct request request;

    (void)argc;
    host_pid = getpid();
    fcntl(REQUEST_FD, F_SETFD, FD_CLOEXEC);
    fcntl(REPLY_FD, F_SETFD, FD_CLOEXEC);
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ); /* the last line before a crash is the useful one */

    for (;;) {
        receive(&request, sizeof request);
        if (request.task == INTOPT && intopt == NULL)
            refuse("the file must define, and not as static:\n"
                   "double intopt(int m, int n, double** a, double* b, double* c, double* x)");
        if (request.task == SIMPLEX && simplex == NULL)
            refuse("this is a linear program, so the file must define, and not as static:\n"
                   "double simplex(int m, int n, double** a, double* b, double* c, double* x, "
                   "double y)");
        if (request.task == LOAD)
            load(argv[1]);
        else
            serve(request.task, request.m, request.n);
    }
}
