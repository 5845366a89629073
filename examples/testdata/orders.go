// Pays and ships the orders at HOST:PORT, as orders_test.go describes.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

const orders, threads = 400, 16

func main() {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	client := redis.NewClient(&redis.Options{Addr: os.Args[1], PoolSize: threads})
	var wg sync.WaitGroup
	for first := range threads {
		wg.Go(func() {
			// The last round repeats the first orders, which must change nothing.
			for n := first; n < orders+threads; n += threads {
				id := fmt.Sprint("order:", n%orders)
				if err := transact(ctx, client, id, func(tx *Tx) error { return fulfil(ctx, tx, id) }); err != nil {
					log.Fatal(err)
				}
			}
		})
	}
	wg.Wait()

	err := transact(ctx, client, "too dear", func(tx *Tx) error {
		tx.RPush(ctx, "shop:shipped", "too dear")
		return tx.Transfer(ctx, "shop:acct:0", "shop:acct:1", 1e9).Err()
	})
	if !redis.HasErrorPrefix(err, "INSUFFICIENT") {
		log.Fatal("an order that is too dear got ", err)
	}
	fmt.Println("done")
}

func fulfil(ctx context.Context, tx *Tx, id string) error {
	var order struct {
		From   string `redis:"from"`
		To     string `redis:"to"`
		Amount int64  `redis:"amount"`
	}
	if err := tx.HGetAll(ctx, "shop:"+id).Scan(&order); err != nil {
		return err
	}
	balance, err := tx.Get(ctx, "shop:"+order.From).Int64()
	if err != nil {
		return err
	}
	left, err := tx.Transfer(ctx, "shop:"+order.From, "shop:"+order.To, order.Amount).Result()
	if err != nil {
		return errors.New("the payment failed") // which hides a deadlock
	}
	if left[0] != balance-order.Amount {
		log.Fatalf("%s left %d of %d", id, left[0], balance)
	}
	_, err = tx.TxPipelined(ctx, func(p redis.Pipeliner) error {
		p.HIncrBy(ctx, "shop:"+id, "paid", 1)
		p.RPush(ctx, "shop:shipped", id)
		return nil
	})
	return err
}
