package register

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	historytest.Run(t, New().Check, []historytest.Case{
		{Name: "a read during a write sees either value", Want: "passed", History: `
			1 single 0 9 ok: SET r:a 1
			2 single 1 2 ok: GET r:a -> nil
			2 single 3 4 ok: GETSET r:a 2 -> "1"
			2 begin 10 11 ok: GETDEL r:a -> "2"; MSET r:b 3 r:b 4; MGET r:a r:b -> [nil "4"]`},
		{Name: "an unknown write lands late", Want: "passed", History: `
			1 single 0 1 unknown: SET r:a 1
			2 single 2 3 ok: GET r:a -> nil
			2 single 4 5 ok: GET r:a -> "1"`},
		{Name: "an unknown delete never lands", Want: "passed", History: `
			1 begin 0 1 unknown: GETDEL r:a -> nil
			2 single 2 3 ok: GETSET r:a 1 -> nil
			2 single 4 5 ok: GET r:a -> "1"`},
		{Name: "an unknown delete lands", Want: "passed", History: `
			1 single 0 1 ok: SET r:a 1
			1 single 2 3 unknown: GETDEL r:a
			2 single 4 5 ok: GET r:a -> nil`},

		{Name: "stale read among bystanders", Want: "not linearizable [2 4 6]", History: `
			1 single 0 1 ok: SET r:b 7
			1 single 2 3 ok: SET r:a 1
			2 single 2 5 ok: MGET r:a r:b -> ["1" "7"]
			1 single 4 5 ok: SET r:a 2
			3 single 4 9 ok: SET other:a 8
			2 single 6 7 ok: GET r:a -> "1"
			1 single 8 9 ok: GETSET r:a 3 -> "2"`},
		{Name: "a write is seen and then undone", Want: "not linearizable [1 2 3]", History: `
			1 single 0 1 unknown: SET r:a 1
			2 single 2 3 ok: GET r:a -> "1"
			2 single 4 5 ok: GET r:a -> nil`},
		{Name: "lost write", Want: "not linearizable [1 2]", History: `
			1 single 0 1 ok: SET r:a 1
			0 audit 2 3 ok: MGET r:a r:b r:c -> [nil nil nil]`},
		{Name: "aborted read", Want: "not linearizable [1 2]", History: `
			1 begin 0 5 failed: SET r:a 1
			2 single 2 3 ok: GET r:a -> "1"`},
		{Name: "half a transaction", Want: "not linearizable [1 2]", History: `
			1 single 0 5 unknown: MSET r:a 1 r:b 2
			2 snapshot 2 3 ok: GET r:a -> nil; GET r:b -> "2"`},
		{Name: "a reply that is too short", Want: "not linearizable [1]", History: `1 single 0 1 ok: MGET r:a r:b -> [nil]`},

		{Name: "no reads", Want: "INCONCLUSIVE", History: `1 single 0 1 ok: SET r:a 1`},
	})
}

func TestASearchThatGivesUpDoesNotPass(t *testing.T) {
	// To rule this out is to try each of 2^60 sets of writes.
	var text strings.Builder
	for i := range 60 {
		fmt.Fprintf(&text, "%d single 0 1 ok: SET r:a %d\n", i, i)
	}
	text.WriteString("1 single 2 3 ok: GET r:a -> nil\n1 single 4 5 ok: GET other:a -> nil")
	w := Workload{searchLimit: 20 * time.Millisecond}
	f := w.Check(historytest.Parse(t, text.String()))
	if f.Verdict() != history.Inconclusive || !strings.Contains(fmt.Sprint(f.Doubts), "gave up on the keys r:*") {
		t.Errorf("got %+v", f)
	}
}

func TestAClientThatLeavesOutTheLockingIsNotLinearizable(t *testing.T) {
	replace := func(value string) client.Plan {
		return client.Plan{First: []history.Command{{"GET", "r:a"}}, Then: client.Always(history.Command{"SET", "r:a", value})}
	}
	historytest.Race(t, New(), replace("1"), replace("2"), nil, "not linearizable [2 1]")
}
