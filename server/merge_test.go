package server_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func TestPipelinedWritesShareACommitAndFailAlone(t *testing.T) {
	r := start(t)
	c := r.dial()
	c.send("SET a 5", "SET text x", "INCR a", "INCR text", "MSET b 1 "+strings.Repeat("k", 70_000)+" 2", "TRANSFER a text 1", "DECR a", "DEL absent", "MGET a b")
	c.expect("OK", "OK", "6", "(error) ERR value is not an integer...", "(error) TOOBIG...", "(error) ERR...", "5", "0", `["5" (nil)]`)
	if stats := r.db.Stats(); stats.Commits != 4 || stats.Rollbacks != 3 {
		t.Errorf("counted %d commits and %d rollbacks", stats.Commits, stats.Rollbacks)
	}
}

func TestAPipelineHoldsNoEarlierLockWhileItWaits(t *testing.T) {
	r := start(t)
	holder, c, other := r.dial(), r.dial(), r.dial()
	holder.do("BEGIN", "OK")
	holder.do("INCR busy", "1")
	c.send("INCR a", "INCR a", "INCR busy", "INCR a", "INCR b")
	r.untilLockWaits(1)
	c.expect("1", "2")
	other.do("INCR a", "3")
	holder.do("INCR a", "4")
	holder.do("COMMIT", "OK")
	c.expect("2", "5", "1")
}

func TestAPipelinedCommandStillWaitsForAChange(t *testing.T) {
	r := start(t)
	c, other := r.dial(), r.dial()
	c.send("MSET a 0 b 0", "INCR n", "TRANSFER a b 5 WAIT 100000", "INCR n", "BLPOP q 0", "INCR n")
	c.expect("OK", "1")
	other.do("INCRBY a 5", "5")
	c.expect("[0 5]", "2")
	other.do("RPUSH q x", "1")
	c.expect(`["q" "x"]`, "3")
}

func TestWaitersSeeWhatAPipelinePassesThrough(t *testing.T) {
	r := start(t)
	c, awaiting, watching := r.dial(), r.dial(), r.dial()
	awaiting.send("AWAIT n EQ 2")
	until(t, "it waits", func() bool { return r.db.Stats().Sleepers == 1 })
	watching.do("WATCH w", "OK")
	c.send("INCR other", "INCR n", "INCR n", "INCR n", "SET w 1", "DEL w")
	c.expect("1", "1", "2", "3", "OK", "1")
	awaiting.expect("2")
	watching.send("MULTI", "INCR x", "EXEC")
	watching.expect("OK", "QUEUED", "(nil array)")
}

func TestAPipelineDoesNotTakeBackWhatIsDueToAWaiter(t *testing.T) {
	r := start(t)
	c, popper := r.dial(), r.dial()
	popper.send("BLPOP q 0")
	until(t, "it waits", func() bool { return r.db.Stats().Sleepers == 1 })
	c.send("INCR n", "RPUSH q first", "BLPOP q 0.01")
	c.expect("1", "1", "(nil array)")
	popper.expect(`["q" "first"]`)
}

func TestLongRepliesKeepTheirPlacesInAPipeline(t *testing.T) {
	c, long := start(t).dial(), strings.Repeat("v", 2<<20)
	c.Send("MSET", "a", long, "b", long)
	c.send("PING")
	c.expect("OK", "PONG")
	c.send("INCR n", "GETDEL a", "INCR n", "GETDEL b", "INCR n")
	c.expect("1", `"`+long+`"`, "2", `"`+long+`"`, "3")
}

func TestAFailedDiskFailsOnlyWhatItWouldHaveAlone(t *testing.T) {
	var d disk
	c := startOn(t, &d).dial()
	c.do("SET kept 1", "OK")
	d.broken.Store(true)
	for range 2 { // first the sync fails, and then commits are refused
		c.send("SETNX kept 2", "DEL absent", "SET a 1", "SET b 1", "SET c 1", "PING")
		c.expect("0", "0", "(error) IOERR...", "(error) IOERR...", "(error) IOERR...", "PONG")
	}
}

// crampedDisk has room for deletions, but for no other write.
type crampedDisk struct{ vfs.FS }

func (crampedDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{TotalBytes: 16 << 20, AvailBytes: 7 << 18}, nil
}

func TestAFullDiskTakesTheDeletionsOfAPipeline(t *testing.T) {
	mem := vfs.NewMem()
	db, err := txn.Open("data", txn.Options{FS: mem})
	check(t, err)
	check(t, db.Update(t.Context(), func(tx *txn.Tx) error { return errors.Join(tx.Set("a", nil), tx.Set("b", nil)) }))
	check(t, db.Close())
	c := startWith(t, "data", txn.Options{FS: crampedDisk{mem}}, server.Config{}).dial()
	c.send("DEL a", "SET c 1", "DEL b", "SET d 1", "DBSIZE")
	c.expect("1", "(error) DISKFULL...", "1", "(error) DISKFULL...", "0")
}

func TestAPipelinedChangeToALargeCollectionFailsAlone(t *testing.T) {
	c := startWith(t, "", txn.Options{MaxMemory: 14 << 10}, server.Config{}).dial()
	fill := "ZADD z"
	for i := 1; i <= 300; i++ {
		fill += fmt.Sprintf(" %d %d", i, i)
	}
	c.do(fill, "300")
	c.send("ZADD z 0 first", "ZADD z -1 lost 500 1 7 "+strings.Repeat("m", 3000), "ZADD z 400 last", "ZRANGE z 0 1", "ZRANGE z -2 -1", "ZSCORE z lost")
	c.expect("1", "(error) OOM...", "1", `["first" "1"]`, `["300" "last"]`, "(nil)")
}
