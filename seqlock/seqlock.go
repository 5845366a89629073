// Package seqlock guards a few words that are read far more than written.
//
// Invariant: the version is odd exactly while a write is under way. A reader
// that sees one even version before and after its loads has a whole write.
// Readers store nothing, so they hold up neither the writer nor each other.
// The words are atomics, which keeps a torn attempt from being a data race.
package seqlock

import "sync/atomic"

// attempts bounds a read. A writer that was descheduled half way would keep a
// reader spinning for a whole time slice.
const attempts = 8

// Words is the state that a Lock guards.
type Words [3]uint64

// Lock holds one Words value. The zero Lock holds zeros.
type Lock struct {
	version atomic.Uint64
	words   [len(Words{})]atomic.Uint64
}

// Store replaces the words. Writers order themselves.
func (l *Lock) Store(w Words) {
	l.version.Add(1)
	for i := range w {
		l.words[i].Store(w[i])
	}
	l.version.Add(1)
}

// Load returns the words of one Store. It returns false if it kept meeting
// writes, and then the caller should get its answer some other way.
func (l *Lock) Load() (Words, bool) {
	for range attempts {
		var w Words
		before := l.version.Load()
		for i := range w {
			w[i] = l.words[i].Load()
		}
		if before%2 == 0 && l.version.Load() == before {
			return w, true
		}
	}
	return Words{}, false
}
