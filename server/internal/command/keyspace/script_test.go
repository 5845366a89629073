package keyspace_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/keyspace"
	"github.com/txkv/txkv/server/internal/command/strs"
	"github.com/txkv/txkv/txn"
)

// script is commands as typed into redis-cli, each with its reply.
type script [][2]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, opts txn.Options) *txn.DB {
	t.Helper()
	db, err := txn.Open("", opts)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

// do runs a command inside tx, which survives an error.
func do(t *testing.T, tx *txn.Tx, line string) resp.Value {
	t.Helper()
	args, err := resp.SplitInline(line)
	must(t, err)
	specs := slices.Concat(keyspace.Commands, strs.Commands)
	spec := &specs[slices.IndexFunc(specs, func(s command.Spec) bool { return strings.EqualFold(s.Name, args[0]) })]
	call := command.Call{Spec: spec, Args: args, Tx: tx, Out: new(resp.Writer), MaxValueBytes: 1 << 20}
	if err := tx.Try(func() error { return spec.Run(&call) }); err != nil {
		return resp.Value{Kind: resp.Error, Str: command.Text(err)}
	}
	reply, rest, err := resp.Decode(call.Out.Buf)
	if err != nil || len(rest) > 0 {
		t.Fatalf("%s: %q is not one reply", line, call.Out.Buf)
	}
	return reply
}

func (s script) runIn(t *testing.T, tx *txn.Tx) {
	t.Helper()
	for _, step := range s {
		if got := do(t, tx, step[0]).String(); got != step[1] {
			t.Errorf("%.80s: got %.200s, want %.200s", step[0], got, step[1])
		}
	}
}

// run gives each command a transaction of its own.
func (s script) run(t *testing.T, db *txn.DB) {
	t.Helper()
	for i := range s {
		must(t, db.Update(t.Context(), func(tx *txn.Tx) error { s[i:i+1].runIn(t, tx); return nil }))
	}
}

func (s script) view(t *testing.T, db *txn.DB) {
	t.Helper()
	must(t, db.View(t.Context(), func(tx *txn.Tx) error { s.runIn(t, tx); return nil }))
}

func begin(t *testing.T, db *txn.DB, opts txn.TxOptions) *txn.Tx {
	t.Helper()
	tx, err := db.Begin(t.Context(), opts)
	must(t, err)
	return tx
}
