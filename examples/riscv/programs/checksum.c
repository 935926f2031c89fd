/* Prints the CRC-32 of its input, and the high word of its 64-bit FNV-1a hash. */
#include "system.h"

int main(void) {
    unsigned char block[64];
    unsigned crc = ~0u;
    unsigned long long hash = 0xcbf29ce484222325;
    for (int length; (length = read(block, sizeof block)) > 0;)
        for (int i = 0; i < length; i++) {
            hash = (hash ^ block[i]) * 0x100000001b3;
            crc ^= block[i];
            for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
        }
    write("crc and hash:\n", 14);
    print_number(~crc);
    print_number(hash >> 32);
    return 0;
}
