package web

import (
	"context"
	"errors"

	"github.com/txkv/txkv/txn"
)

type ledger struct {
	txn.Ledger
	Database int
	Total    int64
	// Overflows is set instead of Total if that does not fit in 64 bits.
	Overflows bool
}

// readLedgers returns the first few ledgers at one instant, and the number of all.
func readLedgers(ctx context.Context, db *txn.DB, limit int) (first []ledger, count int, err error) {
	err = db.View(ctx, func(tx *txn.Tx) error {
		for database := range txn.Databases {
			in := tx.In(database)
			all, err := in.Ledgers()
			if err != nil {
				return err
			}
			count += len(all)
			for _, declared := range all[:min(len(all), limit-len(first))] {
				l := ledger{Ledger: declared, Database: database}
				err := in.Try(func() (err error) {
					l.Total, err = in.Total(l.Prefix)
					return err
				})
				if l.Overflows = errors.Is(err, txn.ErrOverflow); err != nil && !l.Overflows {
					return err
				}
				first = append(first, l)
			}
		}
		return nil
	})
	return first, count, err
}
