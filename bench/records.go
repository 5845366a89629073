package main

import (
	"math/rand/v2"
	"strings"
)

// idleLengths is how long a server is left alone before its memory is read, in runs.
const idleLengths = 4

func (s *server) idleMiB() (float64, error) {
	pause(s.ctx, idleLengths*s.length)
	return s.residentMiB()
}

var hundredBytes = strings.Repeat("v", 100)

func expiringString(c *client, n int) {
	c.command(3, "SETEX").account(n).number(86400 + int64(n)).out.BulkString(hundredBytes)
}

var recordFields = []string{"id", "state", "owner", "cents", "items", "made", "paid", "sent"}

func (c *client) setFields(key int, fields []string) {
	c.command(1+2*len(fields), "HSET").account(key)
	for _, field := range fields {
		c.out.BulkString(field)
		c.number(rand.Int64N(million))
	}
}

func record(c *client, n int) { c.setFields(n, recordFields) }

// filled writes that many keys, and reads the memory that they take.
func filled(keys int, write func(c *client, n int)) work {
	return func(s *server) (figures, error) {
		const batch = 1000
		all, err := s.connect(1)
		for n, count := 1, s.scaled(keys); n <= count && err == nil; n++ {
			if write(all[0], n); n%batch == 0 || n == count {
				err = all[0].exchange()
			}
		}
		if err != nil {
			return nil, err
		}
		mib, err := s.idleMiB()
		return figures{idleResident: mib}, err
	}
}

func smallHashes(s *server) (figures, error) {
	b := bank{20_000, clients, 16, 1}
	all, err := s.connect(b.clients)
	if err != nil {
		return nil, err
	}
	return b.drive(s, all, func(c *client) error {
		for range b.depth {
			c.setFields(rand.N(b.accounts), recordFields[:3])
		}
		return c.exchange()
	})
}
