package phantom

import (
	"testing"

	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	const first = "1 begin 0 5 ok: TOTAL p: -> 0; SET p:1 1 -> OK\n"
	historytest.Run(t, new(Workload).Check, []historytest.Case{
		{Name: "in turn", Want: "passed", History: first + `2 script 1 4 ok: KEYS p:* -> ["p:1"]; SET p:2 1 -> OK; TOTAL p: -> 2`},
		{Name: "the loser rolled back", Want: "passed", History: first + `2 begin 1 4 failed: TOTAL p: -> 0; SET p:2 1`},
		{Name: "an unknown that happened", Want: "passed", History: first + `2 begin 6 7 unknown: TOTAL p: -> 1; SET p:2 1
			0 audit 8 9 ok: TOTAL p: -> 2`},
		{Name: "other prefixes", Want: "passed", History: first + `2 begin 6 7 ok: TOTAL q: -> 0; SET q:2 1 -> OK`},

		{Name: "write skew", Want: "phantom [1 2]", History: first + `2 begin 1 4 ok: KEYS p:* -> []; SET p:2 1 -> OK`},
		{Name: "a key appears", Want: "count changed [2]", History: first + `2 begin 1 6 ok: TOTAL p: -> 0; TOTAL p: -> 1`},
		{Name: "a lost insert", Want: "keys went missing [1 2]", History: first + `0 audit 8 9 ok: TOTAL p: -> 0`},
		{Name: "a rollback that committed", Want: "impossible count [3]", History: first + `2 begin 6 7 failed: TOTAL p: -> 1; SET p:2 1
			0 audit 8 9 ok: TOTAL p: -> 2`},

		{Name: "no inserts", Want: "INCONCLUSIVE", History: `1 single 0 1 ok: TOTAL p: -> 0`},
	})
}
