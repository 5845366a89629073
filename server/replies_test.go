package server_test

import (
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// disk lets a test hold back or fail the syncs of the log.
type disk struct {
	gate   sync.RWMutex
	broken atomic.Bool
}

func startOn(t *testing.T, d *disk) *running {
	fs := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind != errorfs.OpFileSyncData || !strings.HasSuffix(op.Path, ".log") {
			return nil
		}
		d.gate.RLock()
		defer d.gate.RUnlock()
		if d.broken.Load() {
			return errorfs.ErrInjected
		}
		return nil
	}))
	return startWith(t, "data", txn.Options{FS: fs}, server.Config{})
}

// hold stops syncs until release is called, or the test ends.
func (d *disk) hold(t *testing.T) (release func()) {
	d.gate.Lock()
	release = sync.OnceFunc(d.gate.Unlock)
	t.Cleanup(release)
	return release
}

func (r *running) untilCommits(n uint64) {
	r.t.Helper()
	until(r.t, "the commits", func() bool { return r.db.Stats().Commits == n })
}

func TestAPipelineRunsAheadOfTheDiskAndSharesItsSyncs(t *testing.T) {
	var d disk
	r := startOn(t, &d)
	writer, reader := r.dial(), r.dial()
	release := d.hold(t)
	const n = 50
	writer.send(append(slices.Repeat([]string{"INCR k"}, n), "GET k")...)
	r.untilCommits(n)
	reader.do("GET k", "(nil)")

	release()
	for i := range n {
		writer.expect(strconv.Itoa(i + 1))
	}
	writer.expect(`"50"`)
	reader.do("GET k", `"50"`)
	if syncs := r.db.Stats().Log.Syncs; syncs > 2 {
		t.Fatalf("one pipeline took %d syncs", syncs)
	}
}

// A reply that had been sent early could not be turned into an error.
func TestNoReplyRevealsACommitThatIsNotDurable(t *testing.T) {
	var d disk
	r := startOn(t, &d)
	writer, refused, looker, holder, waiter := r.dial(), r.dial(), r.dial(), r.dial(), r.dial()
	writer.do("MSET a 10 b 0", "OK")
	holder.send("BEGIN", "SET held 1")
	holder.expect("OK", "OK")

	release := d.hold(t)
	writer.send("GET a", "TRANSFER a b 10", "PING", "GET a")
	r.untilCommits(2)
	refused.send("TRANSFER a b 1")
	until(t, "the refusal", func() bool { return r.db.Stats().Rollbacks == 1 })
	looker.send("BEGIN", "GET a")
	looker.expect("OK", `"0"`)
	looker.send("ROLLBACK")
	waiter.send("SET early 1", "SET held 2")
	r.untilLockWaits(1)
	d.broken.Store(true)
	release()

	const ioerr = "(error) IOERR..."
	writer.expect(`"10"`, ioerr, "PONG", ioerr)
	refused.expect(ioerr)
	looker.expect(ioerr)
	waiter.expect(ioerr)
	holder.do("COMMIT", ioerr)
	waiter.expect(ioerr)
	for _, c := range []*client{writer, refused, looker, waiter} {
		c.do("MGET a b early", `["10" "0" (nil)]`)
		c.do("SET c 1", ioerr)
	}
}

func TestEveryEndOfATransactionAnswersForWhatItRead(t *testing.T) {
	for _, end := range []string{"COMMIT", "ROLLBACK", "RESET", "QUIT"} {
		t.Run(end, func(t *testing.T) {
			var d disk
			r := startOn(t, &d)
			writer, looker := r.dial(), r.dial()
			release := d.hold(t)
			writer.send("SET k 1")
			r.untilCommits(1)
			looker.send("BEGIN", "GET k")
			looker.expect("OK", `"1"`)
			d.broken.Store(true)
			release()
			looker.do(end, "(error) IOERR...")
		})
	}
}

func TestASnapshotOfALostCommitCannotBeRevived(t *testing.T) {
	var d disk
	c := startOn(t, &d).dial()
	d.broken.Store(true)
	c.send("SET k 1", "BEGIN READONLY", "SAVEPOINT s")
	c.expect("(error) IOERR...", "OK", "(error) IOERR...")
	c.do("ROLLBACK TO s", "(error) TXABORTED...")
	c.do("GET k", "(error) TXABORTED...")
	c.do("ROLLBACK", "OK")
	c.do("GET k", "(nil)")
}
