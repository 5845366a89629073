package wal

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

var seedFlag = flag.Uint64("seed", 1, "seed of the random workloads and faults; 0 picks one")

func TestMain(m *testing.M) {
	if dir := os.Getenv(contenderEnv); dir != "" {
		_, err := Open(dir, newRows(), Options{})
		fmt.Printf("in use: %t (%v)", errors.Is(err, ErrInUse), err)
		return
	}
	goleak.VerifyTestMain(m)
}

// seedOf returns the seed for a test, and prints it if the test fails.
func seedOf(t *testing.T) uint64 {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("replay with: go test ./wal -run '%s' -seed %d", t.Name(), seed)
		}
	})
	return seed
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// wantError checks that err is of the given kind and says each of the phrases.
func wantError(t *testing.T, err, kind error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %q", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("error %q does not say %q", err, phrase)
		}
	}
}
