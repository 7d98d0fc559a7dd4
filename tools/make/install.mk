# Installing and packaging.
#
# make install        both of the next; docs/c.md has the variables
# make install-lib    the libraries, the headers, matmend.pc and a CMake package
# make install-cli    the command
# make install-guard  the BLAS guard
# make install-mpi    matmend_mpi, and all that `install-lib` does
# make uninstall      removes what any of them installed
# make dist           an archive of the source and one of the binaries, in build/
# make test-install   installs outside the checkout, and runs a program in each language

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
INSTALL ?= install

VERSION := $(shell sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q}' Cargo.toml)
SHARED_FILE := libmatmend.so.$(VERSION)
PUBLIC_HEADERS := $(filter-out include/matmend_mpi.h,$(wildcard include/*))
SOURCE_DIST := matmend-$(VERSION)
BINARY_DIST := matmend-$(VERSION)-$(shell uname -m)-linux

# A relative LIBDIR, such as lib64, is under the prefix, as it is for CMake.
under_prefix = $(if $(filter /%,$(firstword $1)),$1,$(PREFIX)/$1)
bindir = $(call under_prefix,$(BINDIR))
libdir = $(call under_prefix,$(LIBDIR))
includedir = $(call under_prefix,$(INCLUDEDIR))
# $(call relative,FROM,TO)
relative = $(shell realpath --canonicalize-missing --no-symlinks --relative-to='$1' '$2')

PC_PREFIX = $(PREFIX)
# $(call fill,FILE,FOLDER) installs tools/packaging/FILE.in there.
fill = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SONAME@|$(SONAME)|' -e 's|@PREFIX@|$(PC_PREFIX)|' \
    -e 's|@PREFIX_TO_LIB@|$(call relative,$(PREFIX),$(libdir))|' \
    -e 's|@PREFIX_TO_INCLUDE@|$(call relative,$(PREFIX),$(includedir))|' \
    -e 's|@LIB_TO_INCLUDE@|$(call relative,$(libdir),$(includedir))|' tools/packaging/$1.in >'$2/$1' && chmod 644 '$2/$1'

.PHONY: install install-lib install-cli install-guard install-mpi uninstall dist dist-source dist-binary test-install

refuse_relative = $(if $(filter /%,$(firstword $(PREFIX)/)),,$(error PREFIX must be an absolute path, but is '$(PREFIX)'))

install: install-lib install-cli

install-cli: build/matmend
	$(refuse_relative)
	$(INSTALL) -D -m 755 $< '$(DESTDIR)$(bindir)/matmend'

install-lib: build/libmatmend.a build/libmatmend.so
	$(refuse_relative)
	$(INSTALL) -d '$(DESTDIR)$(includedir)' '$(DESTDIR)$(libdir)/pkgconfig' '$(DESTDIR)$(libdir)/cmake/matmend'
	$(INSTALL) -m 644 $(PUBLIC_HEADERS) '$(DESTDIR)$(includedir)'
	$(INSTALL) -m 644 build/libmatmend.a '$(DESTDIR)$(libdir)'
	$(INSTALL) -m 755 build/libmatmend.so '$(DESTDIR)$(libdir)/$(SHARED_FILE)'
	ln -sf $(SHARED_FILE) '$(DESTDIR)$(libdir)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(libdir)/libmatmend.so'
	@$(call fill,matmend.pc,$(DESTDIR)$(libdir)/pkgconfig)
	@$(call fill,matmend-config.cmake,$(DESTDIR)$(libdir)/cmake/matmend)
	@$(call fill,matmend-config-version.cmake,$(DESTDIR)$(libdir)/cmake/matmend)

install-guard: build/libmatmend_guard.so
	$(INSTALL) -D -m 755 $< '$(DESTDIR)$(libdir)/$(<F)'

install-mpi: install-lib build/libmatmend_mpi.a build/libmatmend_mpi.so
	$(INSTALL) -m 644 include/matmend_mpi.h '$(DESTDIR)$(includedir)'
	$(INSTALL) -m 644 build/libmatmend_mpi.a '$(DESTDIR)$(libdir)'
	$(INSTALL) -m 755 build/libmatmend_mpi.so '$(DESTDIR)$(libdir)'

uninstall:
	rm -f '$(DESTDIR)$(bindir)/matmend'
	rm -f $(foreach file,$(notdir $(wildcard include/*)),'$(DESTDIR)$(includedir)/$(file)')
	rm -f $(foreach file,libmatmend.a libmatmend.so $(SONAME) $(SHARED_FILE) libmatmend_guard.so libmatmend_mpi.a \
	    libmatmend_mpi.so pkgconfig/matmend.pc cmake/matmend/matmend-config.cmake \
	    cmake/matmend/matmend-config-version.cmake,'$(DESTDIR)$(libdir)/$(file)')
	[ ! -d '$(DESTDIR)$(libdir)/cmake/matmend' ] || rmdir '$(DESTDIR)$(libdir)/cmake/matmend'

dist: dist-source dist-binary

dist-source:
	@mkdir -p build
	tools/packaging/sources.sh | tools/packaging/archive.sh . $(SOURCE_DIST) build/$(SOURCE_DIST).tar.gz

# Its matmend.pc finds the prefix from its own place, so the archive works wherever it is unpacked.
dist-binary: build/libmatmend.a build/libmatmend.so build/matmend
	rm -rf build/dist
	$(MAKE) --no-print-directory $(^:%=-o %) install DESTDIR=build/dist PREFIX=/matmend BINDIR=bin LIBDIR=lib \
	    INCLUDEDIR=include PC_PREFIX='$$$${pcfiledir}/../..'
	$(INSTALL) -D -m 644 -t build/dist/matmend/share/doc/matmend README.md CHANGELOG.md LICENSE-APACHE LICENSE-MIT
	find build/dist/matmend ! -type d -printf '%P\0' | \
	    tools/packaging/archive.sh build/dist/matmend $(BINARY_DIST) build/$(BINARY_DIST).tar.gz

test-install:
	ffi-tests/install.sh
