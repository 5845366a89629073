package durability

import (
	"flag"
	"math/rand/v2"
	"testing"

	"go.uber.org/goleak"
)

var seedFlag = flag.Uint64("seed", 1, "seed of the random workloads and faults; 0 picks one")

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// seeded returns a test's source of choices, and prints its seed if the test
// fails. The seed does not fix how goroutines interleave.
func seeded(t *testing.T) *rand.Rand {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("replay with: go test ./test/durability -run '%s' -seed %d -crashes %d -harms %d", t.Name(), seed, *crashesFlag, *harmsFlag)
		}
	})
	return rand.New(rand.NewPCG(seed, 0))
}

// split returns a source for another goroutine.
func split(rng *rand.Rand) *rand.Rand { return rand.New(rand.NewPCG(rng.Uint64(), 0)) }

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// errOf drops a result.
func errOf[T any](_ T, err error) error { return err }
