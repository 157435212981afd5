# make [native | armv7 | cortex-m4] [OUT=folder], in the package's build/c. Each target has a folder in OUT.
include fdmac.mk

OUT ?= ..
CFLAGS ?= -O2
ARMV7_CC ?= arm-linux-gnueabihf-gcc
CORTEX_M4_CC ?= arm-none-eabi-gcc

COMMON := -std=c11 -I. -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Wundef
SOURCES := $(FDMAC_SOURCES) $(FDMAC_LINK_SOURCES)
HEADERS := $(wildcard *.h *.inc) Makefile fdmac.mk
OBJECTS := $(SOURCES:./%.c=$(OUT)/native/%.o)

.PHONY: native armv7 cortex-m4
.DELETE_ON_ERROR:

native: $(addprefix $(OUT)/native/,libfdmac.a libfdmac.so fdmac-node)
armv7: $(OUT)/armv7/fdmac-node
cortex-m4: $(addprefix $(OUT)/cortex-m4/,fdmac-node.elf fdmac-node-semihosting.elf)

$(OUT)/native/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(COMMON) $(CPPFLAGS) $(CFLAGS) -fPIC -c $< -o $@

$(OUT)/native/libfdmac.a: $(OBJECTS)
	$(AR) rcs $@ $^

$(OUT)/native/libfdmac.so: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared $^ -o $@

$(OUT)/native/fdmac-node: posix/main.c $(OUT)/native/libfdmac.a
	$(CC) $(COMMON) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $^ -o $@

# Static, so that it runs on any root file system, and under qemu-arm without one.
$(OUT)/armv7/fdmac-node: posix/main.c $(SOURCES) $(HEADERS)
	@mkdir -p $(@D)
	$(ARMV7_CC) $(COMMON) $(CPPFLAGS) $(CFLAGS) $(FDMAC_GCC_CFLAGS) -mcpu=cortex-a9 -static \
	  $(filter %.c,$^) -o $@

M4 = $(CORTEX_M4_CC) $(COMMON) $(CPPFLAGS) $(CFLAGS) -mcpu=cortex-m4 -mthumb -ffunction-sections -fdata-sections
M4_LINK = -nostartfiles --specs=nano.specs -T cortex-m4/image.ld -Wl,--gc-sections $(filter %.c %.o,$^) -o $@
M4_IMAGE := $(OUT)/cortex-m4/fdmac.o $(FDMAC_LINK_SOURCES) \
  $(addprefix cortex-m4/,startup.c main.c mps2_clock.c board.h image.ld)

$(OUT)/cortex-m4/fdmac.o: fdmac.c $(HEADERS)
	@mkdir -p $(@D)
	$(M4) $(FDMAC_GCC_CFLAGS) -c $< -o $@

$(OUT)/cortex-m4/fdmac-node.elf: $(M4_IMAGE) cortex-m4/mps2_uart.c
	$(M4) $(M4_LINK)

$(OUT)/cortex-m4/fdmac-node-semihosting.elf: $(M4_IMAGE) cortex-m4/semihosting.c
	$(M4) $(M4_LINK)
