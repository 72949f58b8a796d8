package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanfield/meanfield/mckean"
)

func TestStoreListsAndClears(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a store")
	estimate := func() mckean.Result {
		out, _ := runLine(t, exitOK, "estimate --tol 5e-3 --json --store", dir)
		return decoded[mckean.Result](t, out)
	}
	if first, again := estimate(), estimate(); again.Value != first.Value || again.ReusedWork == 0 {
		t.Errorf("got %v and then %v", first, again)
	}
	if out, _ := runLine(t, exitOK, "store list", dir); !strings.Contains(out, "kuramoto") {
		t.Errorf("got %q", out)
	}
	runLine(t, exitOK, "store clear", dir)
	out, _ := runLine(t, exitOK, "store list --json", dir)
	if entries := decoded[map[string][]mckean.StoreEntry](t, out)["entries"]; entries == nil || len(entries) > 0 {
		t.Errorf("a cleared store lists %s", out)
	}
}
