// Command embed runs a bank inside its own process, with no server. It keeps its
// data in ./bank-data, so each run moves another 30.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/txkv/txkv/txn"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	db, err := txn.Open("bank-data", txn.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	err = db.Update(ctx, func(tx *txn.Tx) error {
		if _, err := tx.Get("acct:a"); errors.Is(err, txn.ErrNotFound) {
			if err := errors.Join(tx.Set("acct:a", []byte("100")), tx.Set("acct:b", []byte("50"))); err != nil {
				return err
			}
		}
		return tx.Transfer("acct:a", "acct:b", 30)
	})
	if err != nil {
		return err
	}

	var a, b []byte
	var total int64
	err = db.View(ctx, func(tx *txn.Tx) (err error) {
		if a, err = tx.Get("acct:a"); err != nil {
			return err
		}
		if b, err = tx.Get("acct:b"); err != nil {
			return err
		}
		total, err = tx.Total("acct:")
		return err
	})
	if err == nil {
		fmt.Printf("a=%s b=%s total=%d\n", a, b, total)
	}
	return err
}
