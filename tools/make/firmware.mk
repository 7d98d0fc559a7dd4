# What the library costs on a Cortex-M4.

.PHONY: firmware-report

# All that calls of verify and repair pull in, from the C library and the compiler's too, and nothing else.
build/cortex-m4/calls.elf: build/cortex-m4/libmatmend.a
	$(cortex-m4.CC) -nostartfiles -Wl,--gc-sections,-z,noexecstack,-e,matmend_verify $(cortex-m4.MEMORY) \
	    $(patsubst %,-u matmend_%,repair row_major col_major strided) $< -o $@

# $(call bytes,SECTIONS)
bytes = $$($(cortex-m4.TOOLS)size -A build/cortex-m4/calls.elf | awk '$$1 ~ /^\.($1)/ {sum += $$2} END {print sum + 0}')

build/cortex-m4/figures.elf: $(wildcard benches/firmware/*) include/matmend.h build/cortex-m4/calls.elf
	$(cortex-m4.LINK) benches/firmware/figures.c build/cortex-m4/libmatmend.a -o $@ \
	    -DFLASH=$(call bytes,text|rodata|data|ARM.ex) -DSTATIC_RAM=$(call bytes,t?data|t?bss)

firmware-report: build/cortex-m4/figures.elf
	@$(cortex-m4.RUN) $<
