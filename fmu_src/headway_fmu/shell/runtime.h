/* What translated models need: Python's arithmetic, wherever C's own differs or is undefined.
   A helper that fails notes the cause and returns a harmless value; the shell reports it after the tick. */

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Results are the same on every host only if each operation is rounded to double, one at a time. */
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 1 && FLT_EVAL_METHOD != 16
#error "Compile for SSE2 or another unit without excess precision (gcc: -msse2 -mfpmath=sse)"
#endif
#ifdef __FAST_MATH__
#error "Compile without -ffast-math: the models rely on NaN and on the order of operations"
#endif
#if defined(_MSC_VER)
#pragma fp_contract(off)
#elif defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif
#ifdef __clang__
#pragma clang diagnostic ignored "-Wunused-function" /* No model needs every helper. */
#endif

/* Every field is 8 bytes wide, so a model has no padding and one layout on all hosts. */
typedef int64_t HwBool;

typedef struct {
    const char *cause; /* NULL while all is well */
    const char *place;
} HwFault;

#define HW_INT_LIMIT INT64_C(9007199254740992)

static inline int64_t hw_fail(HwFault *fault, const char *cause, const char *place)
{
    if (!fault->cause) {
        fault->cause = cause;
        fault->place = place;
    }
    return 0;
}

static inline double hw_min(double a, double b) { return b < a ? b : a; }
static inline double hw_max(double a, double b) { return b > a ? b : a; }
static inline double hw_abs(double x) { return fabs(x); }
static inline int64_t hw_min_int(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t hw_max_int(int64_t a, int64_t b) { return b > a ? b : a; }
static inline int64_t hw_abs_int(int64_t n) { return n < 0 ? -n : n; }
static inline HwBool hw_isnan(double x) { return x != x; }
static inline HwBool hw_isfinite(double x) { return fabs(x) <= DBL_MAX; }

static inline double hw_divide(double a, double b, HwFault *fault, const char *place)
{
    return b == 0.0 ? (double)hw_fail(fault, "division by zero", place) : a / b;
}

static inline double hw_sqrt(double x, HwFault *fault, const char *place)
{
    return x < 0.0 ? (double)hw_fail(fault, "square root of a negative number", place) : sqrt(x);
}

static inline int64_t hw_truncate(double x, HwFault *fault, const char *place)
{
    return fabs(x) <= (double)HW_INT_LIMIT ? (int64_t)x : hw_fail(fault, "int() of NaN or of more than 2**53", place);
}

static inline int64_t hw_fitting(int64_t n, HwFault *fault, const char *place)
{
    return hw_abs_int(n) <= HW_INT_LIMIT ? n : hw_fail(fault, "an int grew beyond 2**53", place);
}

static inline int64_t hw_add(int64_t a, int64_t b, HwFault *fault, const char *place)
{
    return hw_fitting(a + b, fault, place);
}

static inline int64_t hw_subtract(int64_t a, int64_t b, HwFault *fault, const char *place)
{
    return hw_fitting(a - b, fault, place);
}

static inline int64_t hw_multiply(int64_t a, int64_t b, HwFault *fault, const char *place)
{
    return hw_fitting(fabs((double)a * (double)b) < 1e18 ? a * b : INT64_MAX, fault, place);
}

/* Python rounds a quotient down, C toward zero. */
static inline int64_t hw_floor_divide(int64_t a, int64_t b) { return a / b - (a % b != 0 && (a < 0) != (b < 0)); }
static inline int64_t hw_modulo(int64_t a, int64_t b) { return a - hw_floor_divide(a, b) * b; }

static inline int64_t hw_checked_floor_divide(int64_t a, int64_t b, HwFault *fault, const char *place)
{
    return b == 0 ? hw_fail(fault, "division by zero", place) : hw_floor_divide(a, b);
}

static inline int64_t hw_checked_modulo(int64_t a, int64_t b, HwFault *fault, const char *place)
{
    return b == 0 ? hw_fail(fault, "division by zero", place) : hw_modulo(a, b);
}

static inline int64_t hw_index(int64_t index, int64_t length, HwFault *fault, const char *place)
{
    if (index < -length || index >= length) return hw_fail(fault, "list index out of range", place);
    return index < 0 ? index + length : index;
}

/* Memory of the host's: see buffer.py. */
static inline const unsigned char *hw_place(int64_t low, int64_t high, int64_t size, int64_t start, int64_t width)
{
    const uint64_t address = (uint64_t)(uint32_t)high << 32 | (uint32_t)low;
    return address && start >= 0 && start <= size - width ? (const unsigned char *)(uintptr_t)address + start : NULL;
}

static inline int64_t hw_read_byte(int64_t low, int64_t high, int64_t size, int64_t start, HwFault *fault,
                                   const char *place)
{
    const unsigned char *byte = hw_place(low, high, size, start, 1);
    return byte ? *byte : hw_fail(fault, "read outside a buffer", place);
}

static inline double hw_read_real(int64_t low, int64_t high, int64_t size, int64_t start, HwFault *fault,
                                  const char *place)
{
    const unsigned char *bytes = hw_place(low, high, size, start, 8);
    double value;
    if (!bytes) return (double)hw_fail(fault, "read outside a buffer", place);
    memcpy(&value, bytes, sizeof value);
    return value;
}

/* One row of a model's table of FMI variables. */
typedef enum { HW_REAL, HW_INTEGER, HW_BOOLEAN } HwType;
typedef enum { HW_PARAMETER, HW_INPUT, HW_OUTPUT } HwCausality;

typedef struct {
    uint32_t reference;
    uint32_t offset;
    HwType type;
    HwCausality causality;
    const char *name;
} HwVariable;

/* The same of an input or output, packed for the calls of every step. An empty one has no type. */
typedef struct {
    uint32_t reference, packed;
} HwShortcut;

#define HW_SHORTCUT(offset, type, is_input) ((uint32_t)(offset) << 3 | (is_input) << 2 | ((type) + 1))

typedef struct {
    int variable;
    double minimum, maximum;
    const char *text;
} HwRange;

/* A message's value reference as a Binary of FMI 3.0, and where the model's Buffer for it is. */
typedef struct {
    uint32_t reference;
    uint32_t offset;
} HwMessagePort;
