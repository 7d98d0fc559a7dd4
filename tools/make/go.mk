# The Go module, in bindings/go. tools/scripts/setup-go.sh installs Go.
#
# make test-go   its tests and examples, with cgo's pointer checks at their strictest
# make lint-go   gofmt and go vet

GO_PC := build/go/matmend.pc
# The installed Go comes first, since it is there only if that on the PATH is too old.
GO_PATH = PATH='$(MATMEND_TOOLS)/bin':"$$PATH"
# Go's cache sees neither the header nor the library, but it does see the flags, so they carry a checksum of both.
GO = $(GO_PATH) CGO_ENABLED=1 CC='$(CC)' GOTOOLCHAIN=local GOFLAGS=-buildvcs=false \
    PKG_CONFIG_PATH='$(abspath $(dir $(GO_PC)))' \
    CGO_CPPFLAGS=-DMATMEND_CHECKSUM=$$(cat $(GO_PC) include/matmend.h build/libmatmend.a | cksum | cut -d ' ' -f 1) \
    go -C bindings/go

# The .pc file is written each time, since it holds the checkout's path.
.PHONY: test-go lint-go $(GO_PC)

$(GO_PC): include/matmend.h build/libmatmend.a
	@mkdir -p $(@D)
	@printf '%s\n' 'includedir=$(abspath include)' 'Name: matmend' 'Description: The library of this checkout' \
	    'Version: 0' 'Cflags: -I$${includedir}' 'Libs: $(abspath build/libmatmend.a)' >$@

test-go: $(GO_PC)
	GOEXPERIMENT=cgocheck2 $(GO) test -vet=off -count=1 -timeout=2m . ./examples/...

lint-go: $(GO_PC)
	changes=$$($(GO_PATH) gofmt -d bindings/go) && [ -z "$$changes" ] || { echo "$$changes"; exit 1; }
	$(GO) vet ./...
