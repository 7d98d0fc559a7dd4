# What the library costs on a Cortex-M4, and the example that runs there.

.PHONY: firmware-report

# All that a call of verify and of repair pulls in, from the C library and the compiler's too, and nothing else.
build/cortex-m4/calls.elf: build/cortex-m4/libmatmend.a
	$(cortex-m4.CC) -nostartfiles -Wl,--gc-sections,-z,noexecstack,-e,matmend_verify \
	    $(cortex-m4.MEMORY) $(patsubst %,-u matmend_%,repair row_major col_major strided) $< -o $@

build/cortex-m4/figures.elf: $(wildcard benches/firmware/*) include/matmend.h build/cortex-m4/calls.elf
	$(cortex-m4.LINK) benches/firmware/figures.c build/cortex-m4/libmatmend.a -o $@ $$($(cortex-m4.TOOLS)size -A \
	    build/cortex-m4/calls.elf | awk '$$1 ~ /^.(text|rodata|data|ARM.ex)/ {flash += $$2} $$1 ~ /^.t?(data|bss)/ {ram += $$2} \
	    END {print "-DFLASH=" flash, "-DSTATIC_RAM=" ram}')

firmware-report: build/cortex-m4/figures.elf
	@$(cortex-m4.RUN) $<
