package contest

import (
	"testing"

	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	const (
		won     = "\n1 begin 0 5 ok: TRANSFER from:1 to:1 1 ID x -> [9 1]"
		lost    = "\n2 single 1 6 failed: TRANSFER from:2 to:2 1 ID x -> !IDREUSED"
		alsoWon = "\n3 single 1 4 ok: TRANSFER from:3 to:3 1 ID x -> [9 1]"
		unknown = "\n3 single 1 4 unknown: TRANSFER from:3 to:3 1 ID x"
		taken   = "\n0 audit 8 9 failed: TRANSFER from:0 to:0 1 ID x -> !IDREUSED"
		free    = "\n0 audit 8 9 failed: TRANSFER from:0 to:0 1 ID x -> !INSUFFICIENT"
		paid    = "\n0 audit 8 9 ok: GET to:1 -> \"1\""
		unpaid  = "\n0 audit 8 9 ok: GET to:1 -> \"0\""
		twice   = paid + "\n0 audit 8 9 ok: GET to:3 -> \"1\""
	)
	historytest.Run(t, New(3).Check, []historytest.Case{
		{Name: "one winner", Want: "passed", History: won + lost + taken + paid},
		{Name: "the winner repeats itself", Want: "passed", History: won + won + lost + unknown + taken + paid},

		{Name: "two winners", Want: "id used twice [1 2]; wrong number of payments [3 4]", History: won + alsoWon + twice + taken},
		{Name: "a second winner that never heard", Want: "wrong number of payments [1 2]", History: twice + won + unknown + taken},
		{Name: "nobody had it", Want: "free id refused [1]", History: lost + free + unpaid},
		{Name: "forgotten", Want: "lost id [1 2]", History: won + free + unpaid},

		{Name: "no contest", Want: "INCONCLUSIVE", History: won + taken + paid},
		{Name: "no probe", Want: "INCONCLUSIVE", History: won + lost + paid},
		{Name: "no final balances", Want: "INCONCLUSIVE", History: won + lost + taken},
	})
}
