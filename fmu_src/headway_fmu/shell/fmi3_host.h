/* FMI 3.0 has no memory callbacks, and its logger takes a finished text. A Windows DLL gets both without a C runtime. */

#include <stdarg.h>

typedef struct {
    fmi3LogMessageCallback logger;
    fmi3InstanceEnvironment environment;
} HwHost;

#ifdef _WIN64
__declspec(dllimport) void *GetProcessHeap(void);
__declspec(dllimport) void *HeapAlloc(void *heap, unsigned long flags, size_t size);
__declspec(dllimport) int HeapFree(void *heap, unsigned long flags, void *memory);
static void *hw_allocate(const HwHost *host, size_t size) { return (void)host, HeapAlloc(GetProcessHeap(), 8, size); }
static void hw_release(const HwHost *host, void *memory) { (void)host, HeapFree(GetProcessHeap(), 0, memory); }
#else
static void *hw_allocate(const HwHost *host, size_t size) { return (void)host, calloc(1, size); }
static void hw_release(const HwHost *host, void *memory) { (void)host, free(memory); }
#endif

typedef struct {
    char letters[400];
    size_t length;
} HwText;

static void hw_append(HwText *text, const char *more)
{
    while (*more && text->length + 1 < sizeof text->letters) text->letters[text->length++] = *more++;
    text->letters[text->length] = '\0';
}

/* With a point before its last `decimals` digits, and no zeros at the end of those. */
static void hw_append_digits(HwText *text, uint64_t number, int decimals)
{
    char digits[40], *first = digits + sizeof digits;
    for (; decimals > 0 && number % 10 == 0; decimals--) number /= 10;
    *--first = '\0';
    for (int written = 0; number > 0 || written <= decimals; written++, number /= 10) {
        if (written == decimals && decimals > 0) *--first = '.';
        *--first = (char)('0' + number % 10);
    }
    hw_append(text, first);
}

/* To six digits, much as printf's %g. */
static void hw_append_real(HwText *text, double value)
{
    int exponent = 0;
    if (value < 0.0) hw_append(text, "-"), value = -value;
    if (!hw_isfinite(value) || value == 0.0) {
        hw_append(text, value == 0.0 ? "0" : hw_isnan(value) ? "nan" : "inf");
        return;
    }
    for (; value >= 10.0; exponent++) value /= 10.0;
    for (; value < 1.0; exponent--) value *= 10.0;
    const bool is_plain = exponent >= -4 && exponent <= 5;
    hw_append_digits(text, (uint64_t)(value * 1e5 + 0.5), is_plain ? 5 - exponent : 5);
    if (is_plain) return;
    hw_append(text, exponent < 0 ? "e-" : "e+");
    hw_append_digits(text, (uint64_t)hw_abs_int(exponent), 0);
}

/* The format may hold %s, %u and %g. */
static void hw_log(const HwHost *host, fmi3Status status, const char *category, const char *format, ...)
{
    HwText text = {"", 0};
    va_list arguments;
    if (!host->logger) return;
    va_start(arguments, format);
    for (; *format; format++) {
        const char letter[] = {*format, '\0'};
        if (*format != '%') hw_append(&text, letter);
        else if (*++format == 's') hw_append(&text, va_arg(arguments, const char *));
        else if (*format == 'u') hw_append_digits(&text, va_arg(arguments, unsigned), 0);
        else hw_append_real(&text, va_arg(arguments, double));
    }
    va_end(arguments);
    host->logger(host->environment, status, category, text.letters);
}

#define HW_LOG(m, status, category, ...) hw_log(&(m)->host, status, category, __VA_ARGS__)
