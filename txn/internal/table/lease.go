package table

import (
	"sync/atomic"
	"time"
)

// Lease is a key's deadline. Expiry is a write, so it must come after every
// transaction that has seen the key alive: any of them might yet extend its
// life, and a key once reported gone must not come back. Readers that take no
// lock cannot ask the lock manager about that, so they ask the lease.
//
// Versions of one row share a lease for as long as their deadline is the same.
type Lease struct {
	Deadline int64 // the last Unix millisecond of life
	// claims counts the open read-write transactions that have seen the key
	// alive. Once it is lapsed, none can.
	claims atomic.Int64
	// claimedSeq is the last commit that such a transaction made or saw. A snapshot
	// from before that commit is from before the expiry too.
	claimedSeq atomic.Uint64
}

const lapsed = -1

// LeaseOf returns nil unless v has a deadline.
func LeaseOf(v *Version) *Lease { return Of(v).Lease() }

// HasLapsed reports whether v has been judged to have expired.
func HasLapsed(v *Version) bool {
	l := LeaseOf(v)
	return l != nil && l.claims.Load() == lapsed
}

// Claim keeps the key alive until [Lease.Release], unless it has lapsed.
func (l *Lease) Claim() bool {
	for {
		n := l.claims.Load()
		if n == lapsed || l.claims.CompareAndSwap(n, n+1) {
			return n != lapsed
		}
	}
}

// Lapse ends a lease whose deadline has passed, unless it is claimed.
func (l *Lease) Lapse() bool {
	return l.claims.CompareAndSwap(0, lapsed) || l.claims.Load() == lapsed
}

// EndedBy reports whether a snapshot that began at now sees the key as gone.
func (l *Lease) EndedBy(now time.Time, snapshotSeq uint64) bool {
	return now.UnixMilli() > l.Deadline && l.Lapse() && l.claimedSeq.Load() <= snapshotSeq
}

// Release ends the claim of a transaction that is ordered after commit seq.
func (l *Lease) Release(seq uint64) {
	for old := l.claimedSeq.Load(); old < seq && !l.claimedSeq.CompareAndSwap(old, seq); {
		old = l.claimedSeq.Load()
	}
	l.claims.Add(-1)
}

// ClaimedSeq returns the last commit that a claimant made or saw.
func (l *Lease) ClaimedSeq() uint64 { return l.claimedSeq.Load() }
