/* Prints its input's 16-bit numbers in order, and their mean. The status is how many there were. */
#include "system.h"

static short numbers[200];

static void sort(short *values, int count) {
    if (count < 2) return;
    int smaller = 0;
    for (int i = 0; i < count; i++) {
        short value = values[i];
        if (value < values[count - 1] || i == count - 1) {
            values[i] = values[smaller];
            values[smaller++] = value;
        }
    }
    sort(values, smaller - 1);
    sort(values + smaller, count - smaller);
}

int main(void) {
    int count = read(numbers, sizeof numbers) / 2, total = 0;
    sort(numbers, count);
    for (int i = 0; i < count; i++) print_number(numbers[i]), total += numbers[i];
    if (count) print_number(total / count);
    return count;
}
