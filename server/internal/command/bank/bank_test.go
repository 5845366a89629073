package bank

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

const (
	badSyntax  = "(error) ERR syntax error"
	notInteger = "(error) ERR value is not an integer or out of range"
	badTimeout = "(error) ERR timeout is not an integer or out of range"
	badArity   = "(error) wrong arity"
)

// script is commands as typed into redis-cli, each with its reply.
type script [][2]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openBank(t *testing.T) *txn.DB {
	t.Helper()
	db, err := txn.Open("", txn.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	for key, value := range map[string]string{"acct:a": "100", "acct:b": "50", "full": "9223372036854775807", "fun": "1", "text": "x"} {
		must(t, db.Update(t.Context(), func(tx *txn.Tx) error { return tx.Set(key, []byte(value)) }))
	}
	return db
}

func do(t *testing.T, db *txn.DB, line string) string {
	t.Helper()
	args, err := resp.SplitInline(line)
	must(t, err)
	name := strings.ToLower(args[0])
	if name == "ledger" {
		name += "|" + strings.ToLower(args[1])
	}
	spec := &Commands[slices.IndexFunc(Commands, func(s command.Spec) bool { return s.Name == name })]
	if !spec.Accepts(len(args)) {
		return badArity
	}
	var out resp.Writer
	if err := db.Update(t.Context(), func(tx *txn.Tx) error {
		out.Truncate(0)
		return spec.Run(&command.Call{Spec: spec, Args: args, Tx: tx, Out: &out})
	}); err != nil {
		return "(error) " + command.Text(err)
	}
	reply, rest, err := resp.Decode(out.Buf)
	if err != nil || len(rest) > 0 {
		t.Fatalf("%s: %q is not one reply", line, out.Buf)
	}
	return reply.String()
}

func (s script) run(t *testing.T, db *txn.DB) {
	t.Helper()
	for _, step := range s {
		if got := do(t, db, step[0]); got != step[1] {
			t.Errorf("%s: got %s, want %s", step[0], got, step[1])
		}
	}
}

func TestARefusedTransferMovesNothing(t *testing.T) {
	const notPositive = "(error) ERR the amount must be a positive integer"
	script{
		{"TRANSFER acct:a acct:b", badArity},
		{"TRANSFER acct:a acct:b ten", notInteger},
		{"TRANSFER acct:a acct:b 1.5", notInteger},
		{"TRANSFER acct:a acct:b +1", notInteger},
		{"TRANSFER acct:a acct:b 9223372036854775808", notInteger},
		{"TRANSFER acct:a acct:b 0", notPositive},
		{"TRANSFER acct:a acct:b -9223372036854775808", notPositive},
		{"TRANSFER acct:a acct:a 1", `(error) ERR cannot transfer from "acct:a" to itself`},
		{"TRANSFER acct:a acct:b 1 FLOOR", badSyntax},
		{"TRANSFER acct:a acct:b 1 FLOOR x", notInteger},
		{"TRANSFER acct:a acct:b 1 FLOOR x ID t", notInteger},
		{"TRANSFER acct:a acct:b 1 FLOOR 0 FLOOR 0", badSyntax},
		{"TRANSFER acct:a acct:b 1 ID", badSyntax},
		{`TRANSFER acct:a acct:b 1 ID ""`, "(error) ERR a transfer id cannot be empty"},
		{"TRANSFER acct:a acct:b 1 ID t ID t", badSyntax},
		{"TRANSFER acct:a acct:b 1 WAIT", badSyntax},
		{"TRANSFER acct:a acct:b 1 WAIT 0.5", badTimeout},
		{"TRANSFER acct:a acct:b 1 WAIT -1", "(error) ERR timeout is negative"},
		{"TRANSFER acct:a acct:b 1 WAIT 0 WAIT 0", badSyntax},
		{"TRANSFER acct:a acct:b 1 CEILING 5", badSyntax},
		{"TRANSFER nobody acct:b 1", `(error) NOACCOUNT account "nobody" does not exist; set a balance to open it`},
		{"TRANSFER acct:a nobody 1", `(error) NOACCOUNT account "nobody" does not exist; set a balance to open it`},
		{"TRANSFER acct:a text 1", `(error) ERR the value of "text" is not an integer or out of range`},
		{"TRANSFER acct:a full 1", `(error) ERR account "full" would overflow`},
		{"TRANSFER acct:a acct:b 101 ID t", `(error) INSUFFICIENT account "acct:a" has 100, and paying 101 would take it below 0`},
		{
			"TRANSFER acct:a acct:b 1 FLOOR 9223372036854775807",
			`(error) INSUFFICIENT account "acct:a" has 100, and paying 1 would take it below 9223372036854775807`,
		},
		{"TRANSFER acct:a acct:b 110 wait 5 id t floor -10", "[-10 160]"},
		{"TRANSFER acct:a acct:b 110 ID t", "[-10 160]"},
		{"TRANSFER acct:b acct:a 1 ID t", `(error) IDREUSED id "t" belongs to a transfer with other accounts or another amount; use a new id`},
		{"TOTAL acct:b", "160"},
	}.run(t, openBank(t))
}

func TestTotalArguments(t *testing.T) {
	script{
		{"TOTAL", badArity},
		{"TOTAL acct: ALL", badSyntax},
		{"TOTAL acct: SCAN SCAN", badSyntax},
		{"TOTAL te", `(error) ERR the value of "text" is not an integer or out of range`},
		{"TOTAL fu", `(error) ERR the total of "fu" would overflow 64 bits`},
		{"TOTAL acct:*", "0"},
		{"TOTAL acct:", "150"},
		{"TOTAL acct: scan", "150"},
	}.run(t, openBank(t))
}

func TestLedgerArguments(t *testing.T) {
	script{
		{"LEDGER CREATE", badArity},
		{"LEDGER DROP", badArity},
		{"LEDGER DROP a b", badArity},
		{"LEDGER LIST acct:", badArity},
		{"LEDGER CREATE acct: FLOOR", badSyntax},
		{"LEDGER CREATE acct: FLOOR x", notInteger},
		{"LEDGER CREATE acct: FLOOR 1 FLOOR 1", badSyntax},
		{"LEDGER CREATE acct: CEILING 1", badSyntax},
		{"LEDGER CREATE acct: FLOOR 51", `(error) CONSTRAINT key "acct:b" cannot hold 50 in ledger "acct:", whose floor is 51`},
		{"LEDGER CREATE te", `(error) CONSTRAINT key "text" must hold an integer to be in ledger "te"`},
		{"LEDGER DROP acct:", `(error) ERR there is no ledger "acct:"`},
		{"LEDGER LIST", "[]"},
		{"LEDGER CREATE acct: floor -5", "OK"},
		{"LEDGER CREATE acct:", `(error) CONSTRAINT ledger "acct:" would overlap ledger "acct:"`},
		{"LEDGER CREATE acct:a", `(error) CONSTRAINT ledger "acct:a" would overlap ledger "acct:"`},
		{"LEDGER CREATE ac", `(error) CONSTRAINT ledger "ac" would overlap ledger "acct:"`},
		{"LEDGER LIST", `[["prefix" "acct:" "floor" -5]]`},
		{"LEDGER DROP acct:", "OK"},
		{"LEDGER LIST", "[]"},
	}.run(t, openBank(t))
}

func TestAwaitArguments(t *testing.T) {
	const badComparison = "(error) ERR the comparison must be EQ, NE, LT, LE, GT or GE"
	script{
		{"AWAIT acct:a EQ", badArity},
		{"AWAIT acct:a == 100", badComparison},
		{`AWAIT acct:a "" 100`, badComparison},
		{"AWAIT acct:a EQ x", notInteger},
		{"AWAIT acct:a EQ 100 TIMEOUT", badSyntax},
		{"AWAIT acct:a EQ 100 WAIT 1", badSyntax},
		{"AWAIT acct:a EQ 100 TIMEOUT 1 TIMEOUT 1", badSyntax},
		{"AWAIT acct:a EQ 100 TIMEOUT x", badTimeout},
		{"AWAIT acct:a EQ 100 TIMEOUT -1", "(error) ERR timeout is negative"},
		{"AWAIT text EQ 0", `(error) ERR the value of "text" is not an integer or out of range`},
		{"AWAIT acct:a eq 100 timeout 9223372036854775807", "100"},
		{"AWAIT nobody EQ 0", "0"},
	}.run(t, openBank(t))
}

func TestEachComparisonWaitsOnlyWhileItIsFalse(t *testing.T) {
	const no, yes = "(nil)", "100"
	synctest.Test(t, func(t *testing.T) {
		db := openBank(t)
		for op, replies := range map[string][3]string{
			"EQ": {no, yes, no}, "NE": {yes, no, yes},
			"LT": {no, no, yes}, "LE": {no, yes, yes},
			"GT": {yes, no, no}, "GE": {yes, yes, no},
		} {
			for i, n := range []string{"99", "100", "101"} {
				line, start := "AWAIT acct:a "+op+" "+n+" TIMEOUT 250", time.Now()
				script{{line, replies[i]}}.run(t, db)
				want := map[string]time.Duration{yes: 0, no: 250 * time.Millisecond}[replies[i]]
				if waited := time.Since(start); waited != want {
					t.Errorf("%s waited %v, want %v", line, waited, want)
				}
			}
		}
	})
}
