/* Reads a number below a million (100 without input), and prints how many primes are below it. */
#include "system.h"

static char composite[1000000];

int main(void) {
    char text[6];
    int length = read(text, sizeof text), limit = length ? 0 : 100, count = 0;
    for (int i = 0; i < length && text[i] >= '0' && text[i] <= '9'; i++)
        limit = 10 * limit + text[i] - '0';
    for (int n = 2; n < limit; n++) {
        if (composite[n]) continue;
        count++;
        for (int multiple = 2 * n; multiple < limit; multiple += n) composite[multiple] = 1;
    }
    print_number(count);
    return 0;
}
