package txn

import (
	"cmp"
	"time"

	"github.com/txkv/txkv/txn/internal/message"
)

// limits are the options that may change while the store is open.
type limits struct {
	lockTimeout, idleTimeout, transferIDLifetime time.Duration
	maxMemory                                    int64
}

func limitsOf(opts Options) (*limits, error) {
	if min(opts.LockTimeout, opts.IdleTimeout, opts.TransferIDLifetime) < 0 || opts.MaxMemory < 0 {
		return nil, message.Errorf(ErrInvalid, "timeouts, lifetimes and the memory limit cannot be negative")
	}
	return &limits{
		lockTimeout:        cmp.Or(opts.LockTimeout, 10*time.Second),
		idleTimeout:        cmp.Or(opts.IdleTimeout, time.Minute),
		transferIDLifetime: cmp.Or(opts.TransferIDLifetime, 24*time.Hour),
		maxMemory:          opts.MaxMemory,
	}, nil
}

// SetLimits replaces LockTimeout, IdleTimeout, TransferIDLifetime and MaxMemory
// with those in opts, and ignores its other fields. An open transaction keeps its
// lock timeout, and a stored transfer id its lifetime.
func (db backstageDB) SetLimits(opts Options) error {
	next, err := limitsOf(opts)
	if err != nil {
		return err
	}
	if db.limits.Swap(next).idleTimeout == next.idleTimeout {
		return nil
	}
	// A timer outlives its transaction, so even a session with none may have one
	// that is set by the old limit.
	for _, s := range db.sessions.all() {
		t := &s.tx
		t.mu.Lock()
		if t.idle.armed || t.handle != nil && t.control == manual {
			t.armIdleTimerLocked(0)
		}
		t.mu.Unlock()
	}
	return nil
}
