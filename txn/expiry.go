package txn

import (
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/lockmgr"
)

// lease is a key's deadline. Expiry is a write, so it must come after every
// transaction that has seen the key alive: any of them might yet extend its
// life, and a key once reported gone must not come back. Readers that take no
// lock cannot ask the lock manager about that, so they ask the lease.
//
// Versions of one row share a lease for as long as their deadline is the same.
type lease struct {
	deadline int64 // the last Unix millisecond of life
	// claims counts the open read-write transactions that have seen the key
	// alive. Once it is lapsed, none can.
	claims atomic.Int64
	// claimedSeq is the last commit that such a transaction made or saw. A snapshot
	// from before that commit is from before the expiry too.
	claimedSeq atomic.Uint64
}

const lapsed = -1

func leaseOf(v *version) *lease { return valueOf(v).lease() }

// hasLapsed reports whether v has been judged to have expired.
func hasLapsed(v *version) bool {
	l := leaseOf(v)
	return l != nil && l.claims.Load() == lapsed
}

func (l *lease) claim() bool {
	for {
		n := l.claims.Load()
		if n == lapsed || l.claims.CompareAndSwap(n, n+1) {
			return n != lapsed
		}
	}
}

// lapse ends a lease whose deadline has passed, unless it is claimed.
func (l *lease) lapse() bool {
	return l.claims.CompareAndSwap(0, lapsed) || l.claims.Load() == lapsed
}

// endedBy reports whether a snapshot that began at now sees the key as gone.
func (l *lease) endedBy(now time.Time, snapshotSeq uint64) bool {
	return now.UnixMilli() > l.deadline && l.lapse() && l.claimedSeq.Load() <= snapshotSeq
}

// snapshotTries bounds the search for a moment with no commit in it.
const snapshotTries = 4

// openSnapshot opens a snapshot and, if any key may expire, notes a time at
// which it was the newest. Judged by another time, it could mix a commit from
// one side of a deadline with a key from the other.
func (t *transaction) openSnapshot() {
	store := t.db.store
	for try := 1; ; try++ {
		store.Open(t.snap, t.session.readSeq)
		if !t.db.deadlines.used.Load() {
			return
		}
		if t.started = time.Now(); store.Visible() <= t.snap.Seq() || try == snapshotTries {
			return
		}
		t.snap.Close()
	}
}

// judge reports whether r is alive, and gives one transaction the same answer
// each time.
func (t *transaction) judge(r *row, l *lease) (alive bool, err error) {
	if t.opts.ReadOnly && t.startTime().UnixMilli() <= l.deadline {
		return true, nil
	}
	if _, judged := t.alive[l]; judged {
		return true, nil
	}
	if t.opts.ReadOnly {
		alive = !l.endedBy(t.startTime(), t.snap.Seq())
	} else {
		alive = time.Now().UnixMilli() <= l.deadline && l.claim()
	}
	if alive {
		if t.alive == nil {
			t.alive = make(map[*lease]struct{})
		}
		t.alive[l] = struct{}{}
		return true, nil
	}
	for !t.opts.ReadOnly && !l.lapse() {
		// The claims are those of other readers, and this waits them out.
		if err := t.lockKey(name{space(r.Space()), r.Key()}, lockmgr.Exclusive, t.opts.LockTimeout); err != nil {
			return false, err
		}
	}
	t.observe(l.claimedSeq.Load())
	return false, nil
}

// release ends the claim of a transaction that is ordered after commit seq.
func (l *lease) release(seq uint64) {
	for old := l.claimedSeq.Load(); old < seq && !l.claimedSeq.CompareAndSwap(old, seq); {
		old = l.claimedSeq.Load()
	}
	l.claims.Add(-1)
}

func (t *transaction) releaseLeases() {
	if len(t.alive) == 0 {
		return
	}
	if !t.opts.ReadOnly {
		for l := range t.alive {
			l.release(t.observed)
		}
	}
	if len(t.alive) > scannedWrites {
		t.alive = nil
	}
	clear(t.alive)
}
