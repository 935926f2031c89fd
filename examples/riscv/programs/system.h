/* All the run-time support that the programs need: three system calls, the two functions
   that the compiler calls by itself, and a start. -lgcc has the rest, such as 64-bit division. */

static inline long call(long number, long first, long second, long third) {
    register long a0 __asm__("a0") = first, a1 __asm__("a1") = second;
    register long a2 __asm__("a2") = third, a7 __asm__("a7") = number;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
    return a0;
}

static inline long read(void *buffer, long count) { return call(63, 0, (long)buffer, count); }
static inline void write(const void *buffer, long count) { call(64, 1, (long)buffer, count); }

static inline void print_number(int number) {
    char text[12], *at = text + sizeof text;
    unsigned size = number < 0 ? -(unsigned)number : (unsigned)number;
    *--at = '\n';
    do *--at = '0' + size % 10;
    while (size /= 10);
    if (number < 0) *--at = '-';
    write(at, text + sizeof text - at);
}

/* The writes are volatile, or the compiler would turn each loop into a call of its own function. */
void *memset(void *target, int byte, __SIZE_TYPE__ count) {
    for (volatile char *at = target; count--;) *at++ = byte;
    return target;
}

void *memcpy(void *target, const void *source, __SIZE_TYPE__ count) {
    const char *from = source;
    for (volatile char *at = target; count--;) *at++ = *from++;
    return target;
}

int main(void);

void _start(void) { call(93, main(), 0, 0); }
