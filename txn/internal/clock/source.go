package clock

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

// These are in microseconds, as a [Source]'s readings are.
const (
	// smallStep is the most by which the wall clock may move, either way, and be
	// followed at once.
	smallStep = 1_000_000
	// patience is how long a larger step forwards must last before it is followed.
	patience = 5 * 60 * 1_000_000
	// drift is the least difference between two clocks that is worth acting on.
	drift = 10_000
)

// Source tells the time in Unix microseconds. It agrees with the wall clock until
// that takes a large step, and then counts on by the monotonic clock, so that
// lifetimes keep their length. It follows such a step forwards once it has lasted,
// and never follows one backwards.
type Source struct {
	wall   func(time.Time) time.Time
	logger *slog.Logger
	origin time.Time    // the monotonic clock counts from here
	base   atomic.Int64 // the time at origin
	// step is how far the wall clock is in front, or zero while the two agree.
	step atomic.Int64

	mu        sync.Mutex
	steppedAt int64 // the monotonic time at which step was first seen
}

// NewSource returns a source that starts no earlier than floor. The function wall
// turns a result of [time.Now] into the wall clock's time, so that tests can step it.
func NewSource(floor int64, wall func(time.Time) time.Time, logger *slog.Logger) *Source {
	s := &Source{wall: wall, logger: logger, origin: time.Now()}
	s.base.Store(max(wall(s.origin).UnixMicro(), floor))
	s.Now()
	return s
}

func (s *Source) read() (wall, elapsed int64) {
	t := time.Now()
	return s.wall(t).UnixMicro(), t.Sub(s.origin).Microseconds()
}

func within(difference, bound int64) bool { return -bound <= difference && difference <= bound }

// Now takes no lock unless the wall clock has just stepped, or is in front.
func (s *Source) Now() int64 {
	wall, elapsed := s.read()
	steady := s.base.Load() + elapsed
	switch step := s.step.Load(); {
	case step == 0 && within(wall-steady, drift):
		return wall
	case step < 0 && within(wall-steady-step, drift):
		return steady
	}
	return s.review()
}

// review decides what to do about a difference between the clocks.
func (s *Source) review() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	wall, elapsed := s.read()
	steady := s.base.Load() + elapsed
	step, known := wall-steady, s.step.Load()
	switch isNew := !within(step-known, smallStep) || known == 0; {
	case within(step, smallStep):
		if known != 0 {
			s.logger.Info("the system clock agrees with the store's clock again")
		}
		s.followLocked(wall, elapsed)
		return wall
	case isNew && step < 0:
		s.logger.Warn("the system clock is behind the store's clock, which does not go back; if the system clock is right, send CLOCK SYNC", "by", duration(step))
	case isNew:
		s.steppedAt = elapsed
		s.logger.Warn("the system clock has jumped forwards, and the store's clock will follow if that lasts",
			"by", duration(step), "after", patience*time.Microsecond)
	case step > 0 && elapsed-s.steppedAt >= patience:
		s.logger.Warn("the system clock's jump has lasted, and the store's clock has followed it", "by", duration(step))
		s.followLocked(wall, elapsed)
		return wall
	}
	s.step.Store(step)
	return steady
}

func (s *Source) followLocked(wall, elapsed int64) {
	s.base.Store(wall - elapsed)
	s.step.Store(0)
}

// Ahead returns how far the source is in front of the wall clock, in microseconds.
// That is negative while a step forwards has yet to last.
func (s *Source) Ahead() int64 {
	s.Now()
	return -s.step.Load()
}

// JumpForward follows any step forwards at once, and returns its size.
func (s *Source) JumpForward() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	wall, elapsed := s.read()
	step := wall - s.base.Load() - elapsed
	if step <= smallStep {
		return 0
	}
	s.followLocked(wall, elapsed)
	s.logger.Warn("the store's clock has been set forwards, to the system clock", "by", duration(step))
	return step
}

// SetBack gives up the lead that [Source.Ahead] reported.
func (s *Source) SetBack(by int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.base.Add(-by)
	s.step.Store(0)
	s.logger.Warn("the store's clock has been set back, to the system clock", "by", duration(by))
}

// duration is the size of a step, for the log.
func duration(step int64) time.Duration {
	return (time.Duration(max(step, -step)) * time.Microsecond).Round(time.Millisecond)
}
