package main

// This file stands alone: copy it into a program that uses go-redis v9.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	defaultRetryTime = 30 * time.Second
	firstBackoff     = 2 * time.Millisecond
	longestBackoff   = 250 * time.Millisecond
)

// transact commits what body does, unless a transaction with this id has committed
// before. After a deadlock or a lost connection it runs body again, until the
// context's deadline, or for defaultRetryTime if there is none.
//
// Nil means that the id has committed, exactly once. After an error it is safe to
// call again with the same id. Body must have no effect except through tx.
func transact(ctx context.Context, client *redis.Client, id string, body func(tx *Tx) error) error {
	if id == "" {
		return errors.New("a transaction needs an id")
	}
	if _, limited := ctx.Deadline(); !limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, defaultRetryTime)
		defer cancel()
	}
	for backoff := firstBackoff; ; backoff = min(2*backoff, longestBackoff) {
		retry, err := attempt(ctx, client, id, body)
		if !retry {
			return err
		}
		// A random pause keeps rivals from meeting in the same way again.
		select {
		case <-time.After(rand.N(backoff)):
		case <-ctx.Done():
			return fmt.Errorf("transaction %q may or may not have committed: %w", id, errors.Join(ctx.Err(), err))
		}
	}
}

func attempt(ctx context.Context, client *redis.Client, id string, body func(tx *Tx) error) (retry bool, err error) {
	conn := client.Conn()
	// Closing only hands the connection back, and cannot change the outcome.
	defer func() { _ = conn.Close() }()

	// Every attempt has the id for its name, which lets a deadlock's victim keep its age.
	if err := conn.Do(ctx, "TX", id, "BEGIN").Err(); err != nil {
		return connectionLost(err), err
	}
	// The guard comes after BEGIN, so that it leaves a new connection's handshake alone.
	g := &guard{name: id}
	conn.AddHook(g)
	rollback := func() error { return conn.Do(context.WithoutCancel(ctx), "ROLLBACK").Err() }
	panicked := true
	defer func() {
		if panicked {
			_ = rollback() // or else the locks would go back to the pool with the connection
		}
	}()

	err = conn.Do(ctx, "ONCE", id).Err()
	duplicate := redis.HasErrorPrefix(err, "DUPLICATE")
	if err == nil {
		err = body(&Tx{conn})
	}
	panicked = false
	if err == nil {
		err = ctx.Err()
	}
	if err == nil {
		err = conn.Do(context.WithoutCancel(ctx), "COMMIT").Err()
		return err != nil && (g.deadlocked || connectionLost(err)), err
	}
	// What the attempt saw, even DUPLICATE, is sure to be on disk only once ROLLBACK has replied.
	if rollbackErr := rollback(); rollbackErr != nil {
		return connectionLost(rollbackErr), errors.Join(err, rollbackErr)
	}
	if duplicate {
		return false, nil
	}
	return g.deadlocked, err
}

func connectionLost(err error) bool {
	var reply redis.Error
	if errors.As(err, &reply) {
		return redis.HasErrorPrefix(reply, "NOTX")
	}
	return !errors.Is(err, redis.ErrClosed)
}

// Tx has go-redis's ordinary methods, which all run in the transaction. It is for
// one goroutine.
type Tx struct{ *redis.Conn }

// Transfer moves an amount between two accounts, and replies with their new balances.
func (tx *Tx) Transfer(ctx context.Context, from, to string, amount int64) *redis.IntSliceCmd {
	cmd := redis.NewIntSliceCmd(ctx, "TRANSFER", from, to, amount)
	_ = tx.Process(ctx, cmd) // which leaves its error in cmd
	return cmd
}

// TxPipeline is a plain pipeline, since the transaction already makes it atomic.
func (tx *Tx) TxPipeline() redis.Pipeliner { return tx.Pipeline() }

// TxPipelined is Pipelined, for the same reason.
func (tx *Tx) TxPipelined(ctx context.Context, fn func(redis.Pipeliner) error) ([]redis.Cmder, error) {
	return tx.Pipelined(ctx, fn)
}

// guard is a hook that sends every command under TX, so that none can run outside
// the transaction. It notes a deadlock itself, since the body may drop that error.
type guard struct {
	name       string
	deadlocked bool
}

func (g *guard) DialHook(next redis.DialHook) redis.DialHook { return next }

func (g *guard) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, guardedCmd{cmd, g.name})
		g.note(err)
		return err
	}
}

func (g *guard) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		guarded := make([]redis.Cmder, len(cmds))
		for i, cmd := range cmds {
			guarded[i] = guardedCmd{cmd, g.name}
		}
		err := next(ctx, guarded)
		for _, cmd := range cmds {
			g.note(cmd.Err())
		}
		return err
	}
}

func (g *guard) note(err error) {
	g.deadlocked = g.deadlocked || redis.HasErrorPrefix(err, "DEADLOCK")
}

// guardedCmd changes what is sent, and leaves the command to parse its own reply.
type guardedCmd struct {
	redis.Cmder
	name string
}

func (c guardedCmd) Args() []any { return append([]any{"TX", c.name}, c.Cmder.Args()...) }
