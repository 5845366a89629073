package main

import (
	"context"
	"errors"
	"runtime"
	"strconv"

	"github.com/txkv/txkv/txn"
)

// store is an embedded store, used as its own manual suggests.
type store interface {
	create(keys []string) error
	transfer(from, to string, amount int64) error
	total() (int64, error)
	Close() error
}

// opener keeps nothing on disk if dir is empty.
type opener func(dir string) (store, error)

func (open opener) inMemory(string) (store, error) { return open("") }

func embedded(open opener, accounts int) trial {
	return func(r *rig, dir string) (_ figures, err error) {
		const batch = 10_000
		keys := make([]string, r.scaled(accounts))
		for i := range keys {
			keys[i] = string(appendAccount(nil, i))
		}
		s, err := open(dir)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, s.Close()) }()
		for first := 0; first < len(keys); first += batch {
			if err := s.create(keys[first:min(first+batch, len(keys))]); err != nil {
				return nil, err
			}
		}
		runtime.GC() // the last store's garbage is not this one's cost
		f, err := load{workers: clients, length: r.length, perStep: 1, timeEvery: 16}.run(r.ctx, func(int) error {
			from, to, amount := pick(len(keys))
			return s.transfer(keys[from], keys[to], amount)
		})
		if err != nil {
			return nil, err
		}
		sum, err := s.total()
		if err != nil {
			return nil, err
		}
		return f, checkSum(sum, len(keys))
	}
}

type txkvStore struct{ *txn.DB }

func openTxkv(dir string) (store, error) {
	db, err := txn.Open(dir, txn.Options{})
	return txkvStore{db}, err
}

func (s txkvStore) create(keys []string) error {
	return s.Update(context.Background(), func(tx *txn.Tx) (err error) {
		for _, key := range keys {
			err = errors.Join(err, tx.Set(key, []byte(strconv.Itoa(opening))))
		}
		return err
	})
}

func (s txkvStore) transfer(from, to string, amount int64) error {
	return s.Update(context.Background(), func(tx *txn.Tx) error { return tx.Transfer(from, to, amount) })
}

func (s txkvStore) total() (sum int64, err error) {
	err = s.View(context.Background(), func(tx *txn.Tx) (err error) {
		sum, err = tx.Total(prefix)
		return err
	})
	return sum, err
}
