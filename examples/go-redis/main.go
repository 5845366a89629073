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
	err := transact(ctx, client, rand.Text(), func(tx *Tx) error {
		balance, err := tx.Get(ctx, "bank:bob").Int64()
		if err != nil {
			return err
		}
		refund := balance / 4
		fmt.Println("trying to refund", refund)
		if refund <= 0 {
			return nil
		}
		if err := tx.Transfer(ctx, "bank:bob", "bank:alice", refund).Err(); err != nil {
			return err
		}
		return tx.Incr(ctx, "refunds").Err()
	})
	if err != nil {
		return err
	}

	total, err := client.Do(ctx, "TOTAL", "bank:").Int64()
	if err == nil {
		fmt.Printf("refunded: total=%d\n", total)
	}
	return err
}
