package expiry

import (
	"testing"

	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	const (
		set  = "1 watch 1 2 ok: SET k 1 PX 10 -> OK; INCR position -> 1\n"
		gone = "2 snapshot 12 20 ok: GET position -> \"1\"; GET k -> nil\n"
	)
	historytest.Run(t, new(Workload).Check, []historytest.Case{
		{Name: "absent, present and gone", Want: "passed", History: set + gone + `3 single 0 3 ok: MGET position k -> [nil nil]
			3 single 4 15 ok: MGET position k -> ["1" "1"]
			0 audit 30 31 ok: MGET position k -> ["1" nil]`},
		{Name: "kept alive by a transaction", Want: "passed", History: set + `2 begin 3 40 ok: GET k -> "1"; INCR position -> 2; GET k -> "1"
			3 single 39 41 ok: MGET position k -> ["2" nil]`},

		{Name: "readers disagree", Want: "no one order [1 2 3]", History: set + gone + `3 single 14 15 ok: MGET position k -> ["2" "1"]`},
		{Name: "a writer disagrees", Want: "no one order [1 2 3]", History: set + gone + `3 begin 5 25 ok: GET k -> "1"; INCR position -> 2`},
		{Name: "it comes back", Want: "no one order [1 2 3]", History: set + gone + `3 single 21 22 ok: GET k -> "1"`},
		{Name: "it goes in mid-script", Want: "expiry within a transaction [2]", History: set + `2 script 9 14 ok: GET k -> "1"; GET k -> nil`},
		{Name: "too soon", Want: "expired early [1 2]", History: set + `2 single 3 4 ok: GET k -> nil`},
		{Name: "a lost deadline", Want: "never expired [1 2]", History: set + `0 audit 30 31 ok: MGET position k -> ["1" "1"]`},

		{Name: "nothing expired", Want: "INCONCLUSIVE", History: set + `2 single 3 4 ok: GET k -> "1"`},
	})
}
