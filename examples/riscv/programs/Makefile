# Debian's gcc-riscv64-unknown-elf has this compiler. The built files are kept beside the sources.
CC := riscv64-unknown-elf-gcc
CFLAGS := -march=rv32im -mabi=ilp32 -O2 -ffreestanding -nostdlib -static -s -Wl,--no-relax

all: $(patsubst %.c,%.elf,$(wildcard *.c))

%.elf: %.c system.h
	$(CC) $(CFLAGS) -o $@ $< -lgcc
