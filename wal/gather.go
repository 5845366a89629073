package wal

import (
	"runtime"
	"time"
)

const (
	// deferredDelay is how long a deferred log lets a group fill.
	deferredDelay = 200 * time.Millisecond
	// maxYields bounds how often any other lets ready goroutines run first.
	maxYields = 4

	// With leastCrowd callers of Wait, the next sync pauses for most of that many, but for
	// no longer than the last one took, or than maxPause.
	leastCrowd = 16
	maxPause   = 250 * time.Microsecond
)

// pause says how long the open group may wait for the callers of the last to come back.
//
// A fast disk would otherwise sync every few commits, and a sync takes as much of the
// processor as a hundred do.
type pause struct {
	waiters int // that end it
	until   time.Time
}

// pauseAfter is told of a sync, and how many were in Wait when it ended.
func pauseAfter(began, ended time.Time, crowd int) pause {
	if crowd < leastCrowd {
		return pause{}
	}
	return pause{crowd * 7 / 8, ended.Add(min(ended.Sub(began), maxPause))}
}

// noteWaiterLocked counts a caller of Wait in the open group.
func (l *Log) noteWaiterLocked() {
	if l.open.waiters++; l.opts.Deferred || l.open.waiters == l.pause.waiters {
		l.urgent.raise()
	}
}

// gather lets the open group fill while that is likely to save a sync.
func (l *Log) gather() {
	l.mu.Lock()
	p, waiters := l.pause, l.open.waiters
	l.mu.Unlock()
	if waiters < p.waiters {
		l.lingerUntil(p.until)
	}
	l.yield()
}

// yield lets the goroutines that are ready to run add their commits to the open
// group. The first commit wakes the writer ahead of them, and they would otherwise
// wait out its sync and then need another. If none is ready, it takes no time.
func (l *Log) yield() {
	var before uint64
	for range maxYields {
		runtime.Gosched()
		l.mu.Lock()
		appended := l.appended
		l.mu.Unlock()
		if appended == before {
			return
		}
		before = appended
	}
}

// linger lets a deferred log's open group fill until it is old, large or waited for.
func (l *Log) linger() {
	l.mu.Lock()
	opened := l.open.opened
	l.mu.Unlock()
	l.lingerUntil(opened.Add(deferredDelay))
}

func (l *Log) lingerUntil(end time.Time) {
	left := time.Until(end)
	if left <= 0 {
		return
	}
	timer := time.NewTimer(left)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-l.urgent:
	case <-l.closing:
	case <-l.fence.failed:
	}
}
