# The C library for other machines, and what it takes to build and run a C program for each.
#
# build/BOARD/libmatmend.a       for a microcontroller, with only the Cargo features in FEATURES; for aarch64, with all
# build/BOARD-full/libmatmend.a  for a microcontroller, with all features
#
# $(BOARD.TOOLS)  the prefix of its binutils, as in $(cortex-m4.TOOLS)size
# $(BOARD.CC)     compiles C99 for it
# $(BOARD.LINK)   compiles and links a program that prints and exits through QEMU
# $(BOARD.RUN)    runs the program that follows, for at most QEMU_SECONDS, and exits with its status

# Any of: prepared wide floats sparse deterministic.
FEATURES ?= prepared
# How a Cortex-M4 passes floats, as GCC's -mfloat-abi: hard, softfp or soft.
FLOAT_ABI ?= hard
$(if $(filter hard softfp soft,$(FLOAT_ABI)),,$(error FLOAT_ABI is '$(FLOAT_ABI)', but must be hard, softfp or soft))
CROSS_CFLAGS ?= -O2
QEMU_SECONDS ?= 300
MATMEND_TOOLS ?= $(HOME)/.cache/matmend
export MATMEND_TOOLS CARGO
export PATH := $(PATH):$(MATMEND_TOOLS)/bin

MICROCONTROLLERS := cortex-m0 cortex-m4 riscv32
BOARDS := $(MICROCONTROLLERS) aarch64

# Flash's address and size, and then RAM's.
memory = -Wl,--defsym=__flash=$1,--defsym=__flash_size=$2,--defsym=__ram=$3,--defsym=__ram_size=$4

cortex-m0.TARGET := thumbv6m-none-eabi
cortex-m0.TOOLS := arm-none-eabi-
cortex-m0.ARCH := -mcpu=cortex-m0 -mthumb
cortex-m0.MEMORY := $(call memory,0,4M,0x20000000,4M)
# QEMU's one Cortex-M0, which faults on an unaligned load, with memory enough for the full library and its tests.
cortex-m0.QEMU := qemu-system-arm -M microbit -global nrf51-soc.flash-size=0x400000 -global nrf51-soc.sram-size=0x400000

# $(call cortex-m4,BOARD,FLOAT ABI)
define cortex-m4
$1.TARGET := thumbv7em-none-eabi$(if $(filter hard,$2),hf)
$1.FEATURES := arm-dsp
$1.TOOLS := arm-none-eabi-
$1.ARCH := -mcpu=cortex-m4 -mthumb -mfloat-abi=$2 $(if $(filter soft,$2),,-mfpu=fpv4-sp-d16)
$1.MEMORY := $(call memory,0,4M,0x20000000,4M)
$1.QEMU := qemu-system-arm -M mps2-an386
endef
$(eval $(call cortex-m4,cortex-m4,$(FLOAT_ABI)))

riscv32.TARGET := riscv32imac-unknown-none-elf
riscv32.TOOLS := riscv64-unknown-elf-
riscv32.ARCH := -march=rv32imac -mabi=ilp32
riscv32.LDFLAGS := -m elf32lriscv
riscv32.MEMORY := $(call memory,0x80000000,4M,0x80400000,4M)
riscv32.QEMU := qemu-system-riscv32 -M virt -bios none

CROSS_C99 = -std=c99 $(WARNINGS) $(CROSS_CFLAGS) -ffunction-sections -fdata-sections -Iinclude
SEMIHOSTED := --oslib=semihost --crt0=semihost -Wl,--gc-sections,-z,noexecstack,--defsym=__stack_size=128K
# Each instruction takes a nanosecond, so a board's timers count instructions. QEMU is faster without it.
QEMU_COUNTING := -icount shift=0
QEMU_OPTIONS = -nographic -monitor none -serial none -semihosting-config enable=on,target=native $(QEMU_COUNTING)

aarch64.TARGET := aarch64-unknown-linux-gnu
aarch64.TOOLS := aarch64-linux-gnu-
aarch64.CC = $(aarch64.TOOLS)gcc $(CROSS_C99)
aarch64.LINK = $(aarch64.CC) -static -Wl,--gc-sections
# QEMU_CPU in the environment names the processor.
aarch64.RUN = timeout --foreground $(QEMU_SECONDS) qemu-aarch64

.PHONY: cross $(BOARDS) always

cross: $(BOARDS)

$(BOARDS): %: build/%/libmatmend.a

# $(call seal,BOARD) INPUT OUTPUT
seal = LD='$($1.TOOLS)ld $($1.LDFLAGS)' READELF=$($1.TOOLS)readelf OBJCOPY=$($1.TOOLS)objcopy AR=$($1.TOOLS)ar \
    tools/scripts/seal.sh

# $(call library,FOLDER,BOARD,PROFILE,CARGO OPTIONS)
# The file `options` changes only when they do.
define library
build/$1/options: always
	@mkdir -p $$(@D)
	@echo '$$($2.TARGET) $3 $4' | cmp -s - $$@ || echo '$$($2.TARGET) $3 $4' >$$@

build/$1/unsealed.a: $$(RUST_SOURCES) build/$1/options
	tools/scripts/cross-cargo.sh $$($2.TARGET) core rustc --lib --crate-type staticlib --target-dir $$(TARGET_DIR)/$2 \
	    --profile $3 $4 --features 'standalone $$($2.FEATURES)'
	@cp $$(TARGET_DIR)/$2/$$($2.TARGET)/$3/libmatmend.a $$@

build/$1/libmatmend.a: build/$1/unsealed.a tools/scripts/seal.sh
	@$$(call seal,$2) $$< $$@
endef

define microcontroller
$1.CC = $$($1.TOOLS)gcc $$($1.ARCH) --specs=picolibc.specs $$(CROSS_C99)
$1.LINK = $$($1.CC) $$(SEMIHOSTED) $$($1.MEMORY)
$1.RUN = timeout --foreground $$(QEMU_SECONDS) $$($1.QEMU) $$(QEMU_OPTIONS) -kernel
$(call library,$1,$1,firmware,--no-default-features --features "$$(FEATURES)")
$(call library,$1-full,$1,firmware)
# The two share a build of `core`, and so Cargo's output file: they must not run at once.
build/$1-full/unsealed.a: | build/$1/unsealed.a
endef

$(foreach board,$(MICROCONTROLLERS),$(eval $(call microcontroller,$(board))))
$(eval $(call library,aarch64,aarch64,clib))
