package wal

import (
	"fmt"
	"time"
)

// group is the commits that share one sync. A log has two, which swap places:
// one fills while the other is written.
type group struct {
	entries []entry // one, unless the group outgrew maxEntryBytes
	last    uint64  // zero while the group is empty
	bytes   int64
	waiters int           // how many calls of Wait need it
	opened  time.Time     // when the first commit joined
	done    chan struct{} // closed when the group is synced, or never will be
}

// entry is a run of commits that becomes one Pebble key and value.
type entry struct {
	first, last uint64
	records     []byte
	parts       []part // in place of records, those of one long record
}

func newGroup() *group { return &group{done: make(chan struct{})} }

func (g *group) empty() bool { return g.last == 0 }

// add copies a record into the group, or shares its parts if it is long, and returns how many bytes that took.
func (g *group) add(seq uint64, r *Record) int64 {
	n := len(g.entries)
	if n == 0 || r.isLong() || g.entries[n-1].parts != nil || len(g.entries[n-1].records)+len(r.buf) > maxEntryBytes {
		if n < cap(g.entries) {
			g.entries = g.entries[:n+1] // to reuse the buffer that is there
		} else {
			g.entries = append(g.entries, entry{})
		}
		g.entries[n].first = seq
		n++
	}
	e := &g.entries[n-1]
	e.last, g.last = seq, seq
	added := r.size()
	if r.isLong() {
		e.parts = r.allParts()
	} else {
		before := len(e.records)
		e.records = appendSized(e.records, r.buf)
		added = int64(len(e.records) - before)
	}
	g.bytes += added
	return added
}

// release wakes the group's waiters and empties it. It keeps only the buffers
// that a group within its bound could need.
func (g *group) release() {
	close(g.done)
	for i := range g.entries {
		e := &g.entries[i]
		if i > maxGroupBytes/maxEntryBytes || cap(e.records) > 2*maxEntryBytes {
			e.records = nil
		}
		e.records, e.parts = e.records[:0], nil
	}
	*g = group{entries: g.entries[:0], done: make(chan struct{})}
}

// Append adds a copy of r to the log as commit seq, which must be one more
// than the last. It never waits for the disk and cannot fail: after a failure
// or Close it drops the record, and [Log.Wait] says so.
func (l *Log) Append(seq uint64, r *Record) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if seq != l.appended+1 {
		panic(fmt.Sprintf("wal: commit %d appended after commit %d", seq, l.appended))
	}
	l.appended = seq
	if l.ended != nil {
		return
	}
	if l.open.empty() {
		l.open.opened = time.Now()
		l.pending.raise()
	}
	l.appendedBytes += l.open.add(seq, r)
	// The writer reviews the limits after each sync. That is soon enough
	// unless the group has grown large in the meantime.
	if l.open.bytes >= l.limits.memtableBytes/4 {
		l.urgent.raise()
		l.reviewLocked()
	}
}

// Wait returns nil once commit seq is synced, or an error if it never will be.
// The commit must have been appended.
func (l *Log) Wait(seq uint64) error {
	for seq > l.Durable() {
		done, err := l.groupOf(seq)
		if done == nil {
			return err
		}
		<-done
	}
	return nil
}

// groupOf returns the channel to wait on for seq or, if its fate is settled,
// no channel and that fate.
func (l *Log) groupOf(seq uint64) (<-chan struct{}, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case seq <= l.Durable():
		return nil, nil
	case seq <= l.syncing.last:
		l.syncing.waiters++
		return l.syncing.done, nil
	case seq <= l.open.last:
		l.noteWaiterLocked()
		return l.open.done, nil
	case l.ended != nil:
		return nil, l.ended
	}
	panic(fmt.Sprintf("wal: waiting for commit %d, but the last appended is %d", seq, l.appended))
}

// Durable returns the sequence through which commits are synced. After Open it
// is the last one recovered, or zero for a new store.
func (l *Log) Durable() uint64 { return l.durable.Load() }
