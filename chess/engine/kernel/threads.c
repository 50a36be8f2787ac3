/* A parallel loop. Starting a thread takes longer than many loops do, so helpers wait a few milliseconds
 * for the next loop. Then they leave: an idle process has no threads of ours. */
#include "kernel.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

#define WORK_TO_START 2e6 /* multiply-adds that repay the start of a helper */
#define WORK_TO_JOIN 5e4  /* and the use of one that waits */
#define WORK_BETWEEN_POLLS 5e7
#define WAIT_SECONDS 0.003
#define POLL_SECONDS 0.05

_Atomic int64_t multiplies;
atomic_int threads_used;

struct Job {
    Task task;
    const void *context;
    int items, stride, shares;
    size_t scratch_bytes;
    pthread_t caller;
    double polled;
    _Alignas(64) atomic_int status;
    _Alignas(64) atomic_int next, finished;
};

/* The loop that owns the helpers, how many more may join it, and how many there are. */
static Job *_Atomic current;
static atomic_int seats, helpers;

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

void stop(Job *job, int status) {
    int fine = DONE;
    atomic_compare_exchange_strong(&job->status, &fine, status);
}

static void work_on(Job *job) {
    void *scratch = allocate(job->scratch_bytes);
    if (!scratch) stop(job, NO_MEMORY);
    /* Shares shrink toward the end, so that all threads finish together. */
    for (int first = job->next; first < job->items && !stopped(job); first = job->next) {
        int end = first + 1 + MIN(job->stride, (job->items - first) / job->shares);
        if (atomic_compare_exchange_strong(&job->next, &first, end))
            while (first < MIN(end, job->items)) job->task(job->context, first++, scratch, job);
    }
    free(scratch);
}

static void *help(void *unused) {
    for (double idle = clock_seconds(); clock_seconds() - idle < WAIT_SECONDS; sched_yield()) {
        int free_seats = seats;
        if (free_seats > 0 && atomic_compare_exchange_strong(&seats, &free_seats, free_seats - 1)) {
            Job *job = current;
            work_on(job);
            job->finished++;
            idle = clock_seconds();
        }
    }
    helpers--;
    return unused;
}

static void forget_helpers(void) {
    current = NULL;
    seats = 0;
    helpers = 0;
}

static void watch_forks(void) { pthread_atfork(NULL, NULL, forget_helpers); }

static void start_helpers(int wanted) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    for (int missing = wanted - helpers; missing > 0; missing--) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, help, NULL)) return;
        helpers++;
        pthread_detach(thread);
    }
}

int run(Task task, const void *context, int items, size_t scratch_bytes, double work, int threads) {
    int wanted =
        (int)MIN(MIN(threads, items), MAX(work / WORK_TO_START, MIN(helpers + 1, work / WORK_TO_JOIN)));
    Job job = {.task = task,
               .context = context,
               .items = items,
               .stride = (int)MIN(items, items * WORK_BETWEEN_POLLS / (work + 1)),
               .shares = 8 * MAX(wanted, 1),
               .scratch_bytes = scratch_bytes,
               .caller = pthread_self(),
               .polled = clock_seconds()};
    Job *none = NULL;
    if (wanted < 2 || !atomic_compare_exchange_strong(&current, &none, &job)) {
        work_on(&job);
        return job.status;
    }
    seats = wanted - 1;
    start_helpers(wanted - 1);
    threads_used = MAX(threads_used, MIN(wanted, helpers + 1));
    work_on(&job);
    int joined = wanted - 1 - atomic_exchange(&seats, 0);
    for (double began = clock_seconds(); job.finished < joined; stopped(&job))
        if (clock_seconds() - began < POLL_SECONDS) sched_yield();
        else nanosleep(&(struct timespec){0, 1000000}, NULL);
    current = NULL;
    return job.status;
}
