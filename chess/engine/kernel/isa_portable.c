/* Two doubles a vector: SSE2, NEON, or whatever the compiler makes of it. */
#include "kernel.h"

#define LOOPS loops_portable
#define NAME "portable"
#define WIDTH 2
#define REGISTERS 16
#define WIDEN(p) ((vec){(p)[0], (p)[1]})
#if defined(FP_FAST_FMA) || defined(__aarch64__)
#define FUSES 1
#else
#define FUSES 0
#endif
#define FUSED(a, b, c) ((vec){fma((a)[0], (b)[0], (c)[0]), fma((a)[1], (b)[1], (c)[1])})
#define LARGER(a, b) ((vec){MAX((a)[0], (b)[0]), MAX((a)[1], (b)[1])})
#include "loops.h"
