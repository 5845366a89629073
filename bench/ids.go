package main

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
)

// id appends 32 bytes that are new each time.
func (c *client) id() *client {
	var random [16]byte
	var text [32]byte
	for i := range random {
		random[i] = byte(rand.Uint32())
	}
	c.out.Bulk(hex.AppendEncode(text[:0], random[:]))
	return c
}

// transfersWithIDs returns the step that sends a pipeline of them.
func (b *bank) transfersWithIDs(s *server, c *client) (step func(*client) error, err error) {
	var sha string
	if s.redis {
		err = c.command(0, "SCRIPT", "LOAD", transferOnceScript).exchange()
		sha = string(c.text)
	}
	return func(c *client) error {
		for range b.depth {
			if from, to, amount := pick(b.accounts); s.redis {
				c.command(4, "EVALSHA", sha, "3").account(from).account(to).id().number(amount)
			} else {
				c.command(5, "TRANSFER").account(from).account(to).number(amount).out.BulkString("ID")
				c.id()
			}
		}
		return c.exchange()
	}, err
}

func (b bank) transfersOnce(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		step, err := b.transfersWithIDs(s, all[0])
		if err != nil {
			return nil, err
		}
		return b.drive(s, all, step)
	})
}

// idFootprint divides what a second lot of ids adds by their number. The first lot
// brings the server's buffers up to their sizes.
func idFootprint(s *server) (figures, error) {
	b, count := bank{hot, 1, 1000, 1}, s.scaled(2*million)
	return b.audited(s, func(all []*client) (figures, error) {
		step, err := b.transfersWithIDs(s, all[0])
		var mib [2]float64
		for lot := range mib {
			for sent := 0; sent < count && err == nil; sent += b.depth {
				err = step(all[0])
			}
			if err == nil {
				mib[lot], err = s.idleMiB()
			}
		}
		// A short run may add less than the KiB in which the kernel counts.
		return figures{eachResident: max(mib[1]-mib[0], 1.0/1024) * (1 << 20) / float64(count)}, err
	})
}

// manyIDs has a server remember that many ids. It is then killed, and must answer a
// repeat of the first. Redis is given what its script would have left, which is quicker.
func manyIDs(count int) work {
	return func(s *server) (figures, error) {
		b := bank{hot, 1, 1000, 1}
		return b.audited(s, func(all []*client) (figures, error) {
			first, err := s.transferOldest(all[0])
			if err != nil {
				return nil, err
			}
			step, err := b.transfersWithIDs(s, all[0])
			if s.redis {
				step = b.setIDs
			}
			for sent := 1; sent < s.scaled(count) && err == nil; sent += b.depth {
				err = step(all[0])
			}
			f := make(figures)
			if err == nil {
				f[idleResident], err = s.idleMiB()
			}
			if err == nil {
				f[crashRestart], err = s.restart(syscall.SIGKILL)
			}
			if err != nil {
				return nil, err
			}
			return f, s.checkRepeat(first)
		})
	}
}

func (b *bank) setIDs(c *client) error {
	for range b.depth {
		c.command(3, "SETEX").id().number(86400).number(1)
	}
	return c.exchange()
}

// transferOldest sends the same transfer each time, and returns the numbers in its reply.
func (k kind) transferOldest(c *client) ([]int64, error) {
	if k.redis {
		c.command(0, "EVAL", transferOnceScript, "3", prefix+"0", prefix+"1", "oldest", "1")
	} else {
		c.command(0, "TRANSFER", prefix+"0", prefix+"1", "1", "ID", "oldest")
	}
	err := c.exchange()
	return slices.Clone(c.numbers), err
}

func (s *server) checkRepeat(first []int64) error {
	all, err := s.connect(1)
	if err != nil {
		return err
	}
	if s.redis {
		first = []int64{1} // its script keeps no balances
	}
	again, err := s.transferOldest(all[0])
	if err == nil && !slices.Equal(again, first) {
		err = fmt.Errorf("a repeat of the oldest id got %v, not %v", again, first)
	}
	return err
}
