package server_test

import (
	"bytes"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func TestABackupIsOfTheMomentOfItsFirstPiece(t *testing.T) {
	c := startWith(t, t.TempDir(), txn.Options{}, server.Config{}).dial()
	c.send("SET bulk "+strings.Repeat("x", 1<<20), "SET k before", "BACKUP 0", "SET k after")
	c.expect("OK", "OK")
	piece, err := c.Receive()
	check(t, err)
	c.expect("OK")
	c.do("BACKUP 1", "(error) ERR this connection's backup is at offset "+strconv.Itoa(len(piece.Str)))
	var file bytes.Buffer
	for piece.Kind == resp.Bulk {
		file.WriteString(piece.Str)
		piece, err = c.Do("BACKUP", strconv.Itoa(file.Len()))
		check(t, err)
	}
	c.do("BACKUP "+strconv.Itoa(file.Len()), "(error) ERR this connection has no backup under way...")

	dir := t.TempDir()
	check(t, txn.Restore(t.Context(), dir, &file, txn.Options{}))
	restored := startWith(t, dir, txn.Options{}, server.Config{}).dial()
	restored.do("GET k", `"before"`)
	restored.do("STRLEN bulk", "1048576")
}

func TestAnAbandonedBackupLeavesNoSnapshot(t *testing.T) {
	r := start(t)
	c := r.dial()
	snapshots := func(want int) {
		t.Helper()
		until(t, strconv.Itoa(want)+" snapshots", func() bool { return len(r.db.Transactions()) == want })
	}
	const header = `"txkv backup...`
	c.do("BACKUP 0", header)
	c.do("BACKUP 0", header)
	snapshots(1)
	c.do("RESET", "RESET")
	snapshots(0)

	c.do("BACKUP 0", header)
	r.db.Kill(r.db.Transactions()[0].ID)
	c.do("BACKUP 20", "(error) TXABORTED...")
	snapshots(0)

	c.do("BACKUP 0", header)
	snapshots(1)
	check(t, c.Close())
	snapshots(0)
}

func TestBackupStandsOutsideTransactions(t *testing.T) {
	c := start(t).dial()
	c.send("BACKUP x", "MULTI", "BACKUP 0", "EXEC", "BEGIN", "BACKUP 0", "ROLLBACK")
	c.expect("(error) ERR value is not an integer...", "OK", "(error) ERR BACKUP inside MULTI...", "(error) EXECABORT...",
		"OK", "(error) ERR BACKUP inside BEGIN...", "OK")
}
