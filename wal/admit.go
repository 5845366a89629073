package wal

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// maxDeferredAge is how old the oldest unsynced commit of a deferred log may
// be before new ones are held. With pollInterval added it is under a second.
const maxDeferredAge = 800 * time.Millisecond

// Admit says whether r may be committed. Call it before each [Log.Append],
// outside the commit mutex. It waits while the disk or the checkpoints are too
// far behind, and returns [ErrDiskFull], [ErrIO], [ErrClosed] or the context's
// error if r must not be appended.
//
// A record of nothing but deletions may use most of the free-space reserve, so
// that a store which has filled its disk can still be made smaller.
func (l *Log) Admit(ctx context.Context, r *Record) error {
	size := r.size()
	if size <= l.allowance.Load() {
		return nil
	}
	if size > maxRecordBytes {
		return fmt.Errorf("a commit of %d bytes is over the limit of %d", size, maxRecordBytes)
	}
	for held := false; ; held = true {
		resumed, err := l.judge(r)
		if errors.Is(err, ErrDiskFull) {
			// Refuse only on a fresh measurement: space may have come back.
			l.measureSpace()
			resumed, err = l.judge(r)
		}
		if resumed == nil {
			if errors.Is(err, ErrDiskFull) {
				l.cramped.Store(true)
			}
			return err
		}
		if !held {
			l.counters.stalls.Add(1)
		}
		select {
		case <-resumed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Refusal returns the error that [Log.Admit] would give the smallest record, as of
// the last look at the disk. It never waits.
func (l *Log) Refusal() error {
	if l.allowance.Load() >= 0 {
		return nil
	}
	_, err := l.judge(&Record{sets: true})
	return err
}

// judge returns a channel to wait on before asking again, or else the verdict.
func (l *Log) judge(r *Record) (<-chan struct{}, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended != nil {
		return nil, l.ended
	}
	reserve := l.reserve()
	if !r.sets {
		reserve = l.limits.reserveBytes / 2
	}
	if r.size() > l.roomLocked(reserve) {
		return nil, fmt.Errorf("%w: %d bytes are free, too few for a commit of %d and a reserve of %d",
			ErrDiskFull, l.space.bytes, r.size(), reserve)
	}
	if !l.behindLocked() {
		return nil, nil
	}
	if l.resumed == nil {
		l.resumed, l.heldSince = make(chan struct{}), time.Now()
	}
	return l.resumed, nil
}

// behindLocked reports whether commits must wait for the disk to catch up.
func (l *Log) behindLocked() bool {
	return l.open.bytes >= maxGroupBytes ||
		l.started && l.backlogLocked() >= maxBacklog*l.limits.checkpointBytes ||
		l.opts.Deferred && l.unsyncedAgeLocked() >= maxDeferredAge
}

// backlogLocked returns how many bytes of log no checkpoint covers.
func (l *Log) backlogLocked() int64 { return l.appendedBytes - l.coveredBytes }

// unsyncedAgeLocked returns how long the oldest unsynced commit has waited.
func (l *Log) unsyncedAgeLocked() time.Duration {
	switch {
	case !l.syncing.empty():
		return time.Since(l.syncing.opened)
	case !l.open.empty():
		return time.Since(l.open.opened)
	}
	return 0
}

// ageLoop holds a deferred log's commits back when a group is stuck on its way
// to the disk. It does no I/O, since whatever stops a sync may stop that too.
func (l *Log) ageLoop() {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for await(l, ticker.C) {
		l.mu.Lock()
		l.reviewLocked()
		l.mu.Unlock()
	}
}

// reviewLocked acts on a change in the log's state. It boils that state down
// to the one number that Admit reads, and wakes whoever should now move.
func (l *Log) reviewLocked() {
	room, behind := l.roomLocked(l.reserve()), l.behindLocked()
	full := room < 0
	if l.ended != nil || behind {
		l.allowance.Store(-1)
	} else {
		l.allowance.Store(min(room, maxRecordBytes))
	}
	// A held commit is also woken to be refused.
	if l.resumed != nil && (!behind || full || l.ended != nil) {
		close(l.resumed)
		l.resumed = nil
	}
	if l.started && l.backlogLocked() >= l.limits.checkpointBytes {
		l.checkpointDue.raise()
	}
	l.counters.backlogBytes.Store(l.backlogLocked())
	l.counters.diskFull.Store(full)
}
