/* A parallel loop. Threads live for one loop, so the process can fork at any other time. */
#include "kernel.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

#define WORK_PER_THREAD 2e6 /* multiply-adds that repay the start of a thread */
#define POLL_SECONDS 0.05

_Atomic int64_t multiplies;
atomic_int threads_used;

struct Job {
    Task task;
    const void *context;
    int items, stride;
    size_t scratch_bytes;
    pthread_t caller;
    double polled;
    atomic_int next, status, running;
};

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

void *allocate(size_t bytes) {
    void *memory;
    return posix_memalign(&memory, 64, MAX(bytes, 1)) ? NULL : memory;
}

/* Only the caller's thread may ask Python about Ctrl-C. */
int stopped(Job *job) {
    if (job->status == DONE && pthread_equal(pthread_self(), job->caller) &&
        clock_seconds() - job->polled > POLL_SECONDS) {
        if (interrupt_pending()) job->status = INTERRUPTED;
        job->polled = clock_seconds();
    }
    return job->status != DONE;
}

static void *worker(void *argument) {
    Job *job = argument;
    void *scratch = allocate(job->scratch_bytes);
    int fine = DONE;
    if (!scratch) atomic_compare_exchange_strong(&job->status, &fine, NO_MEMORY);
    for (int first; !stopped(job) && (first = atomic_fetch_add(&job->next, job->stride)) < job->items;)
        for (int item = first; item < MIN(first + job->stride, job->items); item++)
            job->task(job->context, item, scratch, job);
    free(scratch);
    job->running--;
    return NULL;
}

int run(Task task, const void *context, int items, size_t scratch_bytes, double work, int threads) {
    pthread_t workers[1024];
    int wanted = (int)MIN(MIN(MIN(threads, 1024), items), work / WORK_PER_THREAD), started = 0;
    int stride = work > 1e9 ? 1 : 1 + items / (32 * MAX(wanted, 1));
    Job job = {task, context, items, stride, scratch_bytes, pthread_self(), clock_seconds(), 0, DONE, 1};
    for (; started < wanted - 1; started++) {
        job.running++;
        if (pthread_create(workers + started, NULL, worker, &job)) {
            job.running--;
            break;
        }
    }
    threads_used = MAX(threads_used, started + 1);
    worker(&job);
    for (double began = clock_seconds(); job.running > 0; stopped(&job))
        if (clock_seconds() - began < POLL_SECONDS) sched_yield();
        else nanosleep(&(struct timespec){0, 1000000}, NULL);
    while (started--) pthread_join(workers[started], NULL);
    return job.status;
}
