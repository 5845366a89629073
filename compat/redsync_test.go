package compat

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/go-redsync/redsync/v4"
	"github.com/go-redsync/redsync/v4/redis/goredis/v9"
)

func TestRedsyncLockHasOneOwner(t *testing.T) {
	ctx, s := start(t)
	locks := redsync.New(goredis.NewPool(s.client(t, 3)))
	owner, rival := locks.NewMutex("m", redsync.WithExpiry(time.Hour)), locks.NewMutex("m", redsync.WithExpiry(time.Hour))
	check(t, owner.LockContext(ctx))
	var taken *redsync.ErrTaken
	equal(t, errors.As(rival.TryLockContext(ctx), &taken), true)
	_, err := rival.UnlockContext(ctx)
	equal(t, errors.As(err, &taken), true)

	extended, err := owner.ExtendContext(ctx)
	check(t, err)
	released, err := owner.UnlockContext(ctx)
	check(t, err)
	equal(t, extended && released, true)
	check(t, rival.TryLockContext(ctx))
}

func TestRedsyncGuardsACounter(t *testing.T) {
	ctx, s := start(t)
	c := s.client(t, 3)
	locks := redsync.New(goredis.NewPool(c))
	check(t, c.Set(ctx, "n", 0, 0).Err())
	together(t, 20, func() error {
		m := locks.NewMutex("m", redsync.WithExpiry(time.Hour), redsync.WithTries(math.MaxInt), redsync.WithRetryDelay(5*time.Millisecond))
		if err := m.LockContext(ctx); err != nil {
			return err
		}
		n, getErr := c.Get(ctx, "n").Int()
		setErr := c.Set(ctx, "n", n+1, 0).Err()
		_, err := m.UnlockContext(ctx)
		return errors.Join(getErr, setErr, err)
	})
	replies(t, c.Get(ctx, "n"), "20")
}
