package counter

import (
	"testing"

	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	historytest.Run(t, Workload{}.Check, []historytest.Case{
		{Name: "overlapping draws in either order", Want: "passed", History: `
			1 single 0 5 ok: COUNTER ADD n 1 -> 2
			2 single 1 6 ok: COUNTER ADD n 1 -> 1
			3 snapshot 7 8 ok: COUNTER GET n -> 2; GET n -> nil`},
		{Name: "an unknown increment may land late", Want: "passed", History: `
			1 single 0 1 unknown: INCR n
			2 single 2 3 ok: INCR n -> 1
			2 single 4 5 ok: INCR n -> 3`},
		{Name: "a key is rolled back and a counter is not", Want: "passed", History: `
			1 begin 0 1 failed: INCR n -> 1; COUNTER ADD n 1 -> 1
			1 begin 2 3 ok: INCR n -> 1; COUNTER ADD n 1 -> 2`},

		{Name: "issued twice at once", Want: "issued twice [1 2]", History: `
			1 single 0 5 ok: COUNTER ADD n 1 -> 1
			2 single 1 6 ok: COUNTER ADD n 1 -> 1`},
		{Name: "a counter is rolled back", Want: "count went back [1 2]; issued twice [1 2]", History: `
			1 begin 0 1 failed: COUNTER ADD n 1 -> 1
			2 single 2 3 ok: COUNTER ADD n 1 -> 1`},
		{Name: "stale read", Want: "count went back [1 2]", History: `
			1 single 0 1 ok: INCR n -> 1
			2 single 2 3 ok: GET n -> nil`},
		{Name: "a value that was read is undone", Want: "count went back [2 3]", History: `
			1 single 0 1 unknown: INCR n
			2 single 0 1 ok: GET n -> "1"
			2 single 2 3 ok: INCR n -> 1`},
		{Name: "a key is not rolled back", Want: "count ran ahead [2]", History: `
			1 begin 0 1 failed: INCR n -> 1
			2 single 2 3 ok: INCR n -> 2`},
		{Name: "a value from the future", Want: "count ran ahead [1]", History: `
			1 single 0 1 ok: COUNTER GET n -> 1
			2 single 2 3 unknown: COUNTER ADD n 1
			2 single 4 5 ok: COUNTER ADD n 1 -> 2`},
		{Name: "no number", Want: "impossible count [1]", History: `1 single 0 1 ok: COUNTER ADD n 1 -> nil`},

		{Name: "nothing issued", Want: "INCONCLUSIVE", History: `1 single 0 1 unknown: INCR n`},
	})
}

func TestAClientThatLeavesOutTheLockingIssuesANumberTwice(t *testing.T) {
	historytest.Race(t, Workload{}, byHand(names[0]), byHand(names[0]), nil, "issued twice [1 2]")
}
