package listappend

import (
	"fmt"
	"strings"
	"testing"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestLegalHistories(t *testing.T) {
	historytest.Run(t, new(Workload).Check, []historytest.Case{
		{Name: "serial", Want: "passed", History: `
			1 begin 0 1 ok: GET x -> nil; APPEND x 1,; GET x -> "1,"; APPEND x 2,
			2 begin 2 3 ok: APPEND x 3,; MGET x y -> ["1,2,3," nil]
			3 single 4 5 ok: GET x -> "1,2,3,"`},
		{Name: "overlapping, in the opposite order", Want: "passed", History: `
			1 single 0 2 ok: APPEND x 1,
			2 single 2 3 ok: APPEND x 2,
			3 single 4 5 ok: GET x -> "2,1,"`},
		{Name: "unknown commits late", Want: "passed", History: `
			1 single 0 1 unknown: APPEND x 1,
			2 single 2 3 ok: APPEND x 2,
			3 single 4 5 ok: GET x -> "2,"
			3 single 6 7 ok: GET x -> "2,1,"`},
		{Name: "unknown and failed never commit", Want: "passed", History: `
			1 begin 0 1 unknown: GET y -> "9,"; APPEND x 1,
			2 begin 0 1 failed: APPEND x 2,
			3 single 2 3 ok: APPEND x 3,
			3 single 4 5 ok: GET x -> "3,"`},
		{Name: "nothing depends on anything", Want: "INCONCLUSIVE", History: `1 single 0 1 ok: GET x -> nil`},
	})
}

func TestCycles(t *testing.T) {
	historytest.Run(t, new(Workload).Check, []historytest.Case{
		{Name: "dirty write", Want: "G0 [1 2]", History: `
			1 begin 0 5 ok: APPEND x 1,; APPEND y 1,
			2 begin 0 5 ok: APPEND x 2,; APPEND y 2,
			3 single 6 7 ok: MGET x y -> ["1,2," "2,1,"]`},
		{Name: "circular information flow", Want: "G1c [1 2]", History: `
			1 begin 0 5 ok: APPEND x 1,; GET y -> "2,"
			2 begin 0 5 ok: APPEND y 2,; GET x -> "1,"`},
		{Name: "read skew", Want: "G-single [1 2]", History: `
			1 begin 0 5 ok: APPEND x 1,; APPEND y 2,
			2 snapshot 0 5 ok: GET x -> nil; GET y -> "2,"`},
		{Name: "lost update", Want: "G-single [1 2]", History: `
			1 watch 0 5 ok: GET x -> nil; APPEND x 1,
			2 watch 0 5 ok: GET x -> nil; APPEND x 2,
			3 single 6 7 ok: GET x -> "1,2,"`},
		{Name: "half of an unknown transaction", Want: "G-single [1 2]", History: `
			1 begin 0 1 unknown: APPEND x 1,; APPEND y 2,
			2 single 2 3 ok: MGET x y -> [nil "2,"]`},
		{Name: "write skew", Want: "G2 [1 2]", History: `
			1 begin 0 5 ok: GET x -> nil; APPEND y 1,
			2 begin 0 5 ok: GET y -> nil; APPEND x 2,`},
		{Name: "long fork", Want: "G2 [1 3 2 4]", History: `
			1 single 0 5 ok: APPEND x 1,
			2 single 0 5 ok: APPEND y 2,
			3 single 0 5 ok: MGET x y -> ["1," nil]
			4 single 0 5 ok: MGET x y -> [nil "2,"]`},
		{Name: "writes against real time", Want: "G0-realtime [1 2]", History: `
			1 single 0 1 ok: APPEND x 1,
			2 single 2 3 ok: APPEND x 2,
			3 single 4 5 ok: GET x -> "2,1,"`},
		{Name: "a read of the future", Want: "G1c-realtime [1 2]", History: `
			1 single 0 1 ok: GET x -> "1,"
			2 single 2 3 unknown: APPEND x 1,`},
		{Name: "lost write", Want: "G-single-realtime [1 4]", History: `
			1 single 0 1 ok: APPEND x 1,
			2 single 2 3 ok: APPEND y 2,
			2 single 4 5 ok: GET y -> "2,"
			0 audit 6 7 ok: GET x -> nil`},
		{Name: "a write is seen and then undone", Want: "G-single-realtime [1 2 3]", History: `
			1 single 0 1 unknown: APPEND x 1,
			2 single 2 3 ok: GET x -> "1,"
			2 single 4 5 ok: GET x -> nil`},
		{Name: "write skew through real time", Want: "G2-realtime [1 2 3]", History: `
			1 begin 0 9 ok: GET x -> nil; APPEND y 1,
			2 single 1 2 ok: APPEND x 2,
			3 single 3 4 ok: GET y -> nil`},
		{Name: "a pipeline misses its own write", Want: "G-single-pipeline [1 2]", History: `
			1 pipeline 0 1 ok: APPEND x 1,
			1 pipeline 0 1 ok: GET x -> nil`},
		{Name: "the shortest of two that touch", Want: "G1c [3 4]", History: `
			1 begin 0 5 ok: APPEND a 1,; GET c -> "3,"
			2 begin 0 5 ok: APPEND b 2,; GET a -> "1,"
			3 begin 0 5 ok: APPEND c 3,; GET b -> "2,"; GET d -> "4,"
			4 begin 0 5 ok: APPEND d 4,; GET c -> "3,"`},
		{Name: "two that are apart", Want: "G1c [1 2]; G2 [3 4]", History: `
			1 begin 0 5 ok: APPEND a 1,; GET b -> "2,"
			2 begin 0 5 ok: APPEND b 2,; GET a -> "1,"
			1 begin 6 9 ok: GET x -> nil; APPEND y 3,
			2 begin 6 9 ok: GET y -> nil; APPEND x 4,`},
	})
}

func TestImpossibleReads(t *testing.T) {
	historytest.Run(t, new(Workload).Check, []historytest.Case{
		{Name: "aborted read", Want: "G1a [1 2]", History: `
			1 begin 0 5 failed: APPEND x 1,
			2 single 1 2 ok: GET x -> "1,"`},
		{Name: "aborted read that a longer list leaves out", Want: "G1a [1 2]", History: `
			1 begin 0 5 failed: APPEND x 1,
			2 single 1 2 ok: GET x -> "1,"
			3 single 6 7 ok: APPEND x 20,
			3 single 8 9 ok: GET x -> "20,"`},
		{Name: "intermediate read", Want: "G1b [1 2]", History: `
			1 begin 0 5 ok: APPEND x 1,; APPEND x 2,
			2 single 1 2 ok: GET x -> "1,"
			2 single 6 7 ok: GET x -> "1,2,"`},
		{Name: "two orders", Want: "incompatible order [4 3]", History: `
			1 single 0 5 ok: APPEND x 1,
			2 single 0 5 ok: APPEND x 2,
			3 single 0 5 ok: GET x -> "1,2,"
			4 single 0 5 ok: GET x -> "2,"`},
		{Name: "a transaction's appends are swapped", Want: "torn transaction [1 2]", History: `
			1 begin 0 1 ok: APPEND x 1,; APPEND x 2,
			2 single 2 3 ok: GET x -> "2,1,"`},
		{Name: "applied twice", Want: "duplicate [1 2]", History: `
			1 single 0 1 ok: APPEND x 1,
			2 single 2 3 ok: GET x -> "1,1,"`},
		{Name: "never appended", Want: "garbage [1]", History: `1 single 0 1 ok: GET x -> "1,"`},
		{Name: "no string", Want: "garbage [1]", History: `1 single 0 1 ok: GET x -> 1`},
		{Name: "half an element", Want: "garbage [2]", History: `
			1 single 0 5 ok: APPEND x 12,
			2 single 0 5 ok: GET x -> "1"
			3 single 0 5 ok: GET x -> "12,"`},
		{Name: "own append missing", Want: "internal [1]", History: `1 begin 0 1 ok: APPEND x 1,; GET x -> nil`},
		{Name: "own append early", Want: "internal [1]", History: `1 begin 0 1 ok: GET x -> "1,"; APPEND x 1,`},
		{Name: "unrepeatable read", Want: "internal [2]", History: `
			1 single 0 5 ok: APPEND x 1,
			2 snapshot 0 5 ok: GET x -> nil; GET x -> "1,"`},
	})
}

func TestACycleAcrossALongHistoryIsShownWithoutWhatLiesBetween(t *testing.T) {
	const between = 20_000
	var text strings.Builder
	text.WriteString("1 single 0 1 ok: APPEND x 1,\n")
	for i := 1; i <= between; i++ {
		fmt.Fprintf(&text, "2 single %d %d ok: GET y -> nil\n", 2*i, 2*i+1)
	}
	fmt.Fprintf(&text, "0 audit %d %[1]d ok: GET x -> nil", 3*between)
	f := new(Workload).Check(historytest.Parse(t, text.String()))
	const want = "T1 ended before T2 began, and T2 read x without T1's append (rw)"
	if len(f.Anomalies) != 1 || f.Anomalies[0].Explanation != want {
		t.Errorf("got %.500v", fmt.Sprint(f.Anomalies))
	}
}

func TestAClientThatLeavesOutTheLockingMakesCycles(t *testing.T) {
	plan := func(read, write, element string) client.Plan {
		return client.Plan{First: []history.Command{{"GET", read}}, Then: client.Always(history.Command{"APPEND", write, element})}
	}
	t.Run("lost update", func(t *testing.T) {
		historytest.Race(t, new(Workload), plan("x", "x", "1,"), plan("x", "x", "2,"), nil, "G-single [1 2]")
	})
	t.Run("write skew", func(t *testing.T) {
		historytest.Race(t, new(Workload), plan("x", "y", "1,"), plan("y", "x", "2,"), nil, "G2 [1 2]")
	})
}
