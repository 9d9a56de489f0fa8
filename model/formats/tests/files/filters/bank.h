#include <stdint.h>
#define TAPS 3
/* old: { 9, 9, 9 } */
static const char *names[] = { "smooth", "edge" };
static int16_t history[TAPS] = {0};
static const int16_t smooth[TAPS] = { 100, 200, /* centre */ 100, };
const float edge[] =
{
    -2.5e-1f, .5F, -0.25f // unity at Nyquist
};
