// Command go-redis runs a small bank on a txkv server, through the go-redis client.
//
//	go run ./examples/go-redis 127.0.0.1:6379
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/redis/go-redis/v9"
)

const attempts = 10

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go-redis HOST:PORT")
	}
	client := redis.NewClient(&redis.Options{Addr: os.Args[1]})
	if err := errors.Join(run(context.Background(), client), client.Close()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, client *redis.Client) error {
	if err := client.MSetNX(ctx, "bank:alice", 100, "bank:bob", 50).Err(); err != nil {
		return err
	}

	// With an ID a transfer is safe to send again, as after a lost reply.
	id := rand.Text()
	for range 2 {
		left, err := client.Do(ctx, "TRANSFER", "bank:alice", "bank:bob", 30, "ID", id).Int64Slice()
		if err != nil {
			return err
		}
		fmt.Printf("paid 30: alice=%d bob=%d\n", left[0], left[1])
	}

	// Reading, deciding and then writing takes a transaction.
	var refund int64
	err := transact(ctx, client, func(do command) error {
		balance, err := do("GET", "bank:bob").Int64()
		if refund = balance / 4; err != nil || refund <= 0 {
			return err
		}
		if err := do("TRANSFER", "bank:bob", "bank:alice", refund).Err(); err != nil {
			return err
		}
		return do("INCR", "refunds").Err()
	})
	if err != nil {
		return err
	}

	total, err := client.Do(ctx, "TOTAL", "bank:").Int64()
	if err == nil {
		fmt.Printf("refunded %d: total=%d\n", refund, total)
	}
	return err
}

// command runs one command in a transaction.
type command func(args ...any) *redis.Cmd

// transact commits what body does, and runs it again if it loses a deadlock.
func transact(ctx context.Context, client *redis.Client, body func(command) error) (err error) {
	conn := client.Conn()
	defer func() { err = errors.Join(err, conn.Close()) }()
	for range attempts {
		// Under TX, a command that reaches some other connection does not run.
		name := rand.Text()
		do := func(args ...any) *redis.Cmd { return conn.Do(ctx, append([]any{"TX", name}, args...)...) }
		if err := do("BEGIN").Err(); err != nil {
			return err
		}
		if err = body(do); err == nil {
			return do("COMMIT").Err()
		}
		if undoErr := do("ROLLBACK").Err(); undoErr != nil || !redis.HasErrorPrefix(err, "DEADLOCK") {
			return errors.Join(err, undoErr)
		}
		fmt.Println("lost a deadlock")
	}
	return err
}
