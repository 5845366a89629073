package txn_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/txkv/txkv/txn"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// openBank returns a store in memory where acct:a has 100 and acct:b has 50.
func openBank(ctx context.Context) *txn.DB {
	db, err := txn.Open("", txn.Options{})
	check(err)
	check(db.Update(ctx, func(tx *txn.Tx) error {
		return errors.Join(tx.Set("acct:a", []byte("100")), tx.Set("acct:b", []byte("50")))
	}))
	return db
}

func printAccounts(ctx context.Context, db *txn.DB) {
	check(db.View(ctx, func(tx *txn.Tx) error {
		for e, err := range tx.Range(txn.Prefix("acct:")) {
			if err != nil {
				return err
			}
			fmt.Println(e.Key(), e.Value())
		}
		return nil
	}))
}

// The bank: a transfer is whole or absent, and is still there after a restart.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "bank")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()

	db, err := txn.Open(dir, txn.Options{})
	check(err)
	check(db.Update(ctx, func(tx *txn.Tx) error {
		return errors.Join(tx.Set("acct:a", []byte("100")), tx.Set("acct:b", []byte("50")))
	}))
	check(db.Update(ctx, func(tx *txn.Tx) error { return tx.Transfer("acct:a", "acct:b", 30) }))
	fmt.Println(db.Update(ctx, func(tx *txn.Tx) error { return tx.Transfer("acct:a", "acct:b", 71) }))
	check(db.Close())

	db, err = txn.Open(dir, txn.Options{})
	check(err)
	defer func() { check(db.Close()) }()
	check(db.View(ctx, func(tx *txn.Tx) error {
		a, err := tx.Get("acct:a")
		if err != nil {
			return err
		}
		total, err := tx.Total("acct:")
		fmt.Printf("a has %s of %d\n", a, total)
		return err
	}))
	// Output:
	// account "acct:a" has 70, and paying 71 would take it below 0
	// a has 70 of 150
}

func ExampleDB_Begin() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	tx, err := db.Begin(ctx, txn.TxOptions{})
	check(err)
	check(tx.Transfer("acct:a", "acct:b", 30))
	printAccounts(ctx, db) // a snapshot neither waits for tx nor sees it
	check(tx.Commit())
	printAccounts(ctx, db)
	// Output:
	// acct:a 100
	// acct:b 50
	// acct:a 70
	// acct:b 80
}

func ExampleTx_Savepoint() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	check(db.Update(ctx, func(tx *txn.Tx) error {
		if err := errors.Join(tx.Transfer("acct:a", "acct:b", 90), tx.Savepoint("tip")); err != nil {
			return err
		}
		err := tx.Transfer("acct:a", "acct:b", 20)
		if errors.Is(err, txn.ErrInsufficient) {
			fmt.Println("no tip")
			return tx.RollbackTo("tip")
		}
		return err
	}))
	printAccounts(ctx, db)
	// Output:
	// no tip
	// acct:a 10
	// acct:b 140
}

func ExampleTx_Retry() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	produced := make(chan error)
	go func() {
		produced <- db.Update(ctx, func(tx *txn.Tx) error { return tx.Set("job", []byte("post the mail")) })
	}()

	var job []byte
	check(db.Update(ctx, func(tx *txn.Tx) (err error) {
		if job, err = tx.Get("job"); errors.Is(err, txn.ErrNotFound) {
			return tx.Retry(txn.Forever) // sleeps until someone writes the key
		} else if err != nil {
			return err
		}
		_, err = tx.Delete("job")
		return err
	}))
	check(<-produced)
	fmt.Printf("%s\n", job)
	// Output: post the mail
}

func ExampleCounter() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	const seats = 2
	for range 3 {
		ticket, sold, err := db.Counter("tickets").AddWithin(ctx, 1, 1, seats)
		check(err)
		if sold {
			fmt.Println("ticket", ticket)
		} else {
			fmt.Println("sold out")
		}
	}
	// Output:
	// ticket 1
	// ticket 2
	// sold out
}

func ExampleTx_Range() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	backwards := txn.Prefix("acct:")
	backwards.Reverse = true
	check(db.View(ctx, func(tx *txn.Tx) error {
		for e, err := range tx.Range(backwards) {
			if err != nil {
				return err
			}
			fmt.Println(e.Key(), e.Value())
		}
		return nil
	}))
	// Output:
	// acct:b 50
	// acct:a 100
}

// An order and its place in the queue commit with the payment, or not at all.
func ExampleCollection() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	buy := func(id, item string, price int64) error {
		return db.Update(ctx, func(tx *txn.Tx) error {
			queue, err := tx.LookupList("queue")
			if err != nil {
				return err
			}
			return errors.Join(
				tx.Store(id, txn.Hash{}.With("item", item)),
				tx.Store("queue", queue.Insert(queue.Len(), id)),
				tx.Transfer("acct:a", "acct:b", price),
			)
		})
	}
	check(buy("order:1", "lamp", 60))
	fmt.Println(errors.Is(buy("order:2", "desk", 60), txn.ErrInsufficient))

	check(db.View(ctx, func(tx *txn.Tx) error {
		queue, err := tx.LookupList("queue")
		if err != nil {
			return err
		}
		for id := range queue.Ascend(0, queue.Len()) {
			order, err := tx.LookupHash(id)
			if err != nil {
				return err
			}
			item, _ := order.Get("item")
			fmt.Println(id, item)
		}
		return nil
	}))
	// Output:
	// true
	// order:1 lamp
}

func ExampleDB_Backup() {
	ctx := context.Background()
	db := openBank(ctx)
	defer func() { check(db.Close()) }()

	var backup bytes.Buffer
	check(db.Backup(ctx, &backup))
	check(db.Update(ctx, func(tx *txn.Tx) error { return tx.Transfer("acct:a", "acct:b", 30) }))

	dir, err := os.MkdirTemp("", "restored")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	check(txn.Restore(ctx, dir, &backup, txn.Options{}))
	restored, err := txn.Open(dir, txn.Options{})
	check(err)
	defer func() { check(restored.Close()) }()
	printAccounts(ctx, restored)
	// Output:
	// acct:a 100
	// acct:b 50
}
