package wal

import (
	"cmp"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// writeLoop syncs one group after another. It alone advances the durable
// sequence and wakes waiters, so the two can never disagree.
func (l *Log) writeLoop() {
	batch := l.db.NewBatch(pebble.WithMaxRetainedSizeBytes(2 * maxEntryBytes))
	var err error
	for more := true; more && err == nil; {
		more = await(l, l.pending)
		if more && l.opts.Deferred {
			l.linger()
		} else if more {
			l.gather()
		}
		err = l.syncGroup(batch)
	}
	err = l.fence.check(cmp.Or(err, batch.Close()))

	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = cmp.Or(err, l.ended)
	l.reviewLocked()
	l.syncing.release()
	l.open.release()
}

// syncGroup makes the open group durable.
func (l *Log) syncGroup(batch *pebble.Batch) error {
	g := l.takeGroup()
	if g.empty() {
		return nil
	}
	began := time.Now()
	if err := l.writeGroup(g, batch); err != nil {
		return err
	}
	ended := time.Now()
	l.counters.countSync(g)
	if l.opts.OnDurable != nil {
		l.opts.OnDurable(g.last)
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	l.durable.Store(g.last)
	l.syncedBytes += g.bytes
	l.pause = pauseAfter(began, ended, g.waiters+l.open.waiters)
	g.release()
	l.reviewLocked()
	return nil
}

func (l *Log) takeGroup() *group {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open, l.syncing = l.syncing, l.open
	select {
	case <-l.urgent: // it was meant for the group just taken
	default:
	}
	if l.resumed != nil {
		l.reviewLocked()
	}
	return l.syncing
}

func (l *Log) writeGroup(g *group, batch *pebble.Batch) error {
	var key [entryKeyBytes]byte
	for _, e := range g.entries {
		var err error
		if name := appendEntryKey(key[:0], e.first, e.last); e.parts == nil {
			err = batch.Set(name, e.records, nil)
		} else {
			err = writePieces(batch, slices.Clone(name), nil, e.parts, func() error { return l.apply(batch, pebble.NoSync) })
		}
		if err != nil {
			return err
		}
		// Pebble's WAL is written in order, so the last sync covers the rest.
		mode := pebble.NoSync
		if e.last == g.last {
			mode = pebble.Sync
		}
		if err := l.apply(batch, mode); err != nil {
			return err
		}
	}
	return nil
}

// apply commits batch to Pebble and empties it for reuse.
func (l *Log) apply(batch *pebble.Batch, mode *pebble.WriteOptions) error {
	err := l.fence.check(l.db.Apply(batch, mode))
	batch.Reset()
	return err
}
