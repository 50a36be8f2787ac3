/* Two doubles a vector: SSE2, NEON, or whatever the compiler makes of it. */
#include "kernel.h"

#define LOOPS loops_portable
#define NAME "portable"
#define WIDTH 2
#define REGISTERS 16
#define WIDEN(p) ((vec){(p)[0], (p)[1]})
#include "loops.h"
