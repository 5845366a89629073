package txn_test

import (
	"errors"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

func TestOldestTransactions(t *testing.T) {
	bubble(t, "leave room for waiters among older idlers", func(t *testing.T) {
		s := inMemory(t, txn.Options{})
		holder := s.begin(set("k", "1"))
		for range 3 {
			pass(time.Millisecond)
			defer func(tx *txn.Tx) { must(t, tx.Commit()) }(s.snapshot())
		}
		var calls []call
		for range 4 {
			pass(time.Millisecond)
			calls = append(calls, s.start(set("k", "2")).blocked())
		}
		ages := make(map[time.Duration]string)
		for _, info := range backstage.Of(s).OldestTransactions(2) {
			ages[info.Age/time.Millisecond] = info.State
			equal(t, "has a wait", info.Wait != nil, info.State == "waiting")
		}
		equal(t, "listed", len(ages), 4)
		equal(t, "states", [4]string{ages[7], ages[6], ages[3], ages[2]}, [4]string{"active", "snapshot", "waiting", "waiting"})
		equal(t, "none", len(backstage.Of(s).OldestTransactions(0)), 0)
		must(t, holder.Commit())
		for _, c := range calls {
			must(t, c.result())
		}
	})
}

func TestCommitLatency(t *testing.T) {
	bubble(t, "counts every commit of a group from its first", func(t *testing.T) {
		d := diskOn(vfs.NewCrashableMem())
		s := d.open(t, txn.Options{})
		release := d.holdSyncs(t)
		first := s.start(set("a", "1")).blocked()
		pass(7 * time.Millisecond)
		second := s.start(set("b", "1")).blocked()
		pass(2 * time.Millisecond)
		third := s.start(set("c", "1")).blocked()
		pass(time.Millisecond)
		release()
		must(t, errors.Join(first.result(), second.result(), third.result()))

		var want wal.Stats
		want.Latency[14], want.Latency[12] = 1, 2 // under 16.4 ms, and under 4.1 ms
		equal(t, "places", s.Stats().Log.Latency, want.Latency)
		equal(t, "sum", s.Stats().Log.LatencyMicros, 10_000+2*3_000)
	})
}
