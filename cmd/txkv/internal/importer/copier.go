package importer

import (
	"maps"
	"slices"

	"github.com/txkv/txkv/txn"
)

const (
	// batchBytes is about the most that one transaction takes, unless one key is more.
	batchBytes = 1 << 20
	// attempts is how often a key is read, if it changes each time.
	attempts = 3
)

type copier struct {
	source   *source
	target   *target
	tally    tally
	progress *progress
}

func (c *copier) copyAll() error {
	for _, database := range slices.Sorted(maps.Keys(c.source.sizes)) {
		if database >= txn.Databases {
			c.tally.skipDatabase(database, c.source.sizes[database])
		} else if err := c.copyDatabase(database); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) copyDatabase(database int) error {
	if err := c.source.use(database); err != nil {
		return err
	}
	if err := c.target.use(database); err != nil {
		return err
	}
	c.tally.database = database
	for cursor := "0"; ; {
		keys, next, err := c.source.scan(cursor)
		if err == nil {
			err = c.copyKeys(keys, attempts)
		}
		if cursor = next; err != nil || cursor == "0" {
			return err
		}
	}
}

// copyKeys counts each key as copied or skipped, as soon as that is settled.
func (c *copier) copyKeys(keys []*key, attemptsLeft int) error {
	if err := c.source.describe(unskipped(keys)); err != nil {
		return err
	}
	var again []*key
	for _, batch := range batches(keys) {
		if err := c.copyBatch(unskipped(batch)); err != nil {
			return err
		}
		for _, k := range batch {
			if k.contents = nil; k.skip.reason == changing && attemptsLeft > 1 {
				again = append(again, &key{name: k.name})
			} else {
				c.tally.count(k)
			}
		}
		c.progress.update(c.tally.settled())
	}
	if len(again) == 0 {
		return nil
	}
	return c.copyKeys(again, attemptsLeft-1)
}

func (c *copier) copyBatch(keys []*key) error {
	if len(keys) == 1 && needsPieces(keys[0]) {
		return c.target.writePieces(keys[0], c.source.readPieces)
	}
	if err := c.source.read(keys); err != nil {
		return err
	}
	for _, k := range keys {
		c.target.checkSize(k)
	}
	return c.target.write(keys)
}

func needsPieces(k *key) bool { return !k.skipped() && !k.isString() && k.bytes > wholeBytes }

// batches gives a collection that needs pieces a batch of its own.
func batches(keys []*key) (all [][]*key) {
	var open []*key
	var bytes int64
	for _, k := range keys {
		if needsPieces(k) {
			all = append(all, []*key{k})
			continue
		}
		if open, bytes = append(open, k), bytes+k.bytes; bytes >= batchBytes {
			all, open, bytes = append(all, open), nil, 0
		}
	}
	return append(all, open)
}

func unskipped(keys []*key) []*key { return slices.DeleteFunc(slices.Clone(keys), (*key).skipped) }
