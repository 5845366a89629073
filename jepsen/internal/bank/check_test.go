package bank

import (
	"testing"

	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestWrittenOutHistories(t *testing.T) {
	const (
		total = `
			9 single 0 1 ok: TOTAL plain: -> 200`
		paid = `
			1 single 0 1 ok: TRANSFER plain:0 plain:1 30 ID 1 -> [70 130]`
		found = `
			0 audit 8 9 failed: TRANSFER plain:0 plain:1 201 ID 1 -> !IDREUSED`
		missing = `
			0 audit 8 9 failed: TRANSFER plain:0 plain:1 201 ID 1 -> !INSUFFICIENT`
		moved = `
			0 audit 8 9 ok: MGET plain:0 plain:1 -> ["70" "130"]`
		unmoved = `
			0 audit 8 9 ok: MGET plain:0 plain:1 -> ["100" "100"]`
		sound       = paid + total + found + moved
		payBack     = `SET plain:0 100; SET plain:1 100; SET receipt:2 plain:1,plain:0,30`
		receipt     = "\n0 audit 8 9 ok: EXISTS receipt:2 -> 1"
		noReceipt   = "\n0 audit 8 9 ok: EXISTS receipt:2 -> 0"
		paidByHand  = "\n2 begin 2 3 ok: " + payBack
		maybeByHand = "\n2 begin 2 3 unknown: " + payBack
	)
	w := &Workload{accounts: 2, opening: 100}
	historytest.Run(t, w.Check, []historytest.Case{
		{Name: "sound", Want: "passed", History: sound},
		{Name: "sound by hand", Want: "passed", History: paid + paidByHand + total + found + receipt + unmoved},
		{Name: "unknown that happened", Want: "passed", History: paid + maybeByHand + total + found + receipt + unmoved},
		{Name: "unknown that did not", Want: "passed", History: paid + maybeByHand + total + found + noReceipt + moved},
		{Name: "refused, unknown and then acknowledged", Want: "passed", History: `
			1 single 0 0 failed: TRANSFER plain:0 plain:1 30 ID 1 -> !INSUFFICIENT
			1 single 0 0 unknown: TRANSFER plain:0 plain:1 30 ID 1` + sound},

		{Name: "inexact TOTAL", Want: "wrong total [1]", History: `2 single 0 1 ok: TOTAL ledger: -> 170` + sound},
		{Name: "inexact MGET", Want: "wrong total [1]", History: `2 single 0 1 ok: MGET plain:0 plain:1 -> ["70" "100"]` + sound},
		{Name: "read skew in a snapshot", Want: "wrong total [1]",
			History: `2 snapshot 0 1 ok: GET plain:0 -> "100"; GET plain:1 -> "130"` + sound},
		{Name: "negative balance", Want: "impossible balance [1]", History: `2 begin 0 1 ok: GET plain:0 -> "-5"` + sound},
		{Name: "missing account", Want: "impossible balance [1]", History: `2 begin 0 1 ok: GET plain:0 -> nil` + sound},
		{Name: "overdraft", Want: "impossible balance [1]",
			History: `1 single 0 1 ok: TRANSFER plain:0 plain:1 30 ID 1 -> [-30 230]` + total + found + moved},
		{Name: "lost transfer", Want: "lost transfer [1 2]", History: paid + missing + total + unmoved},
		{Name: "lost receipt", Want: "lost transfer [1 2]", History: paidByHand + noReceipt + sound},
		{Name: "rollback that committed", Want: "failed transfer took effect [1 2]",
			History: "2 begin 2 3 failed: " + payBack + receipt + paid + total + found + unmoved},
		{Name: "id without its money", Want: "wrong final balance [1]", History: unmoved + paid + total + found},
		{Name: "repeat that paid again", Want: "repeat answered differently [1 2]; wrong final balance [3]", History: paid + `
			1 single 2 3 ok: TRANSFER plain:0 plain:1 30 ID 1 -> [40 160]
			0 audit 8 9 ok: MGET plain:0 plain:1 -> ["40" "160"]` + total + found},
		{Name: "repeat that was refused", Want: "repeat answered differently [1 2]", History: paid + `
			1 single 2 3 failed: TRANSFER plain:0 plain:1 30 ID 1 -> !INSUFFICIENT` + total + found + moved},

		{Name: "no totals", Want: "INCONCLUSIVE", History: paid + found + moved},
		{Name: "no transfers", Want: "INCONCLUSIVE", History: total + unmoved},
		{Name: "no probe", Want: "INCONCLUSIVE", History: paid + total + moved},
		{Name: "no final balances", Want: "INCONCLUSIVE", History: paid + total + found},
	})
}

func TestAClientThatLeavesOutTheLockingMakesMoney(t *testing.T) {
	outer := transfer{"1", "ledger:0", "ledger:1", 30}.byHand(false)
	inner := transfer{"2", "ledger:0", "ledger:2", 20}.byHand(true)
	historytest.Race(t, New(), outer, inner, []history.Command{{"TOTAL", ledgerBook}}, "wrong final balance [6]; wrong total [3]")
}
