package main

import (
	"errors"
	"path/filepath"
	"strconv"

	"github.com/dgraph-io/badger/v4"
	"github.com/tidwall/buntdb"
	"go.etcd.io/bbolt"
)

// balances is a transaction in a store that knows only bytes.
type balances interface {
	get(key string) (int64, error)
	set(key string, balance int64) error
}

// byteStore makes a bank of such a store.
type byteStore struct {
	update func(func(balances) error) error
	close  func() error
	keys   []string
}

func (s *byteStore) Close() error { return s.close() }

func (s *byteStore) create(keys []string) error {
	s.keys = append(s.keys, keys...)
	return s.update(func(b balances) (err error) {
		for _, key := range keys {
			err = errors.Join(err, b.set(key, opening))
		}
		return err
	})
}

func (s *byteStore) transfer(from, to string, amount int64) error {
	return s.update(func(b balances) error {
		has, fromErr := b.get(from)
		gets, toErr := b.get(to)
		if err := errors.Join(fromErr, toErr); err != nil {
			return err
		}
		if has < amount {
			return errors.New("insufficient funds")
		}
		return errors.Join(b.set(from, has-amount), b.set(to, gets+amount))
	})
}

func (s *byteStore) total() (sum int64, err error) {
	err = s.update(func(b balances) error {
		sum = 0
		for _, key := range s.keys {
			n, err := b.get(key)
			if err != nil {
				return err
			}
			sum += n
		}
		return nil
	})
	return sum, err
}

type bboltTx struct{ *bbolt.Bucket }

func (b bboltTx) get(key string) (int64, error) {
	return strconv.ParseInt(string(b.Get([]byte(key))), 10, 64)
}

func (b bboltTx) set(key string, n int64) error {
	return b.Put([]byte(key), strconv.AppendInt(nil, n, 10))
}

func openBbolt(dir string) (store, error) {
	db, err := bbolt.Open(filepath.Join(dir, "bolt"), 0o600, nil)
	if err != nil {
		return nil, err
	}
	db.MaxBatchSize = clients
	return &byteStore{close: db.Close, update: func(fn func(balances) error) error {
		return db.Batch(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists([]byte("accounts"))
			if err != nil {
				return err
			}
			return fn(bboltTx{bucket})
		})
	}}, nil
}

type badgerTx struct{ *badger.Txn }

func (b badgerTx) get(key string) (n int64, err error) {
	item, err := b.Get([]byte(key))
	if err != nil {
		return 0, err
	}
	err = item.Value(func(text []byte) (err error) {
		n, err = strconv.ParseInt(string(text), 10, 64)
		return err
	})
	return n, err
}

func (b badgerTx) set(key string, n int64) error {
	return b.Set([]byte(key), strconv.AppendInt(nil, n, 10))
}

func openBadger(dir string) (store, error) {
	db, err := badger.Open(badger.DefaultOptions(dir).WithSyncWrites(true).WithLogger(nil))
	if err != nil {
		return nil, err
	}
	return &byteStore{close: db.Close, update: func(fn func(balances) error) error {
		for {
			if err := db.Update(func(tx *badger.Txn) error { return fn(badgerTx{tx}) }); !errors.Is(err, badger.ErrConflict) {
				return err
			}
		}
	}}, nil
}

type buntTx struct{ *buntdb.Tx }

func (b buntTx) get(key string) (int64, error) {
	text, err := b.Get(key)
	if err != nil {
		return 0, err
	}
	return strconv.ParseInt(text, 10, 64)
}

func (b buntTx) set(key string, n int64) error {
	_, _, err := b.Set(key, strconv.FormatInt(n, 10), nil)
	return err
}

func openBunt(dir string) (store, error) {
	path := ":memory:"
	if dir != "" {
		path = filepath.Join(dir, "bunt")
	}
	db, err := buntdb.Open(path)
	if err != nil {
		return nil, err
	}
	var config buntdb.Config
	if err = db.ReadConfig(&config); err == nil {
		config.SyncPolicy = buntdb.Always
		err = db.SetConfig(config)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &byteStore{close: db.Close, update: func(fn func(balances) error) error {
		return db.Update(func(tx *buntdb.Tx) error { return fn(buntTx{tx}) })
	}}, nil
}
