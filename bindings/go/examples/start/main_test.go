package main

import (
	"os"
	"strings"
	"testing"
)

func Example() {
	main()
	// Output: Repaired [(1, 1): found 51, expected 50] [19 22 43 50]
}

func TestTheManualShowsThisProgram(t *testing.T) {
	program, err := os.ReadFile("main.go")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile("../../../../docs/go.md")
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(string(page), "```go\n"+string(program)+"```\n") {
		t.Error("docs/go.md does not show main.go as it is")
	}
}
