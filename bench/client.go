package main

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/internal/resp"
)

// clientLifetime ends a run whose server has stopped answering.
const clientLifetime = 15 * time.Minute

// client allocates nothing for a command, since it shares the machine with the
// server and its cost would blur the ratios.
type client struct {
	conn net.Conn
	in   *bufio.Reader
	out  resp.Writer
	due  int // replies

	// What the last exchange brought.
	numbers []int64
	text    []byte // the last string that was no number
	null    bool
}

func dial(addr string) (*client, error) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	if err := conn.SetDeadline(time.Now().Add(clientLifetime)); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &client{conn: conn, in: bufio.NewReader(conn)}, nil
}

// command starts one that has more arguments after these words.
func (c *client) command(more int, words ...string) *client {
	c.due++
	c.out.Array(len(words) + more)
	for _, word := range words {
		c.out.BulkString(word)
	}
	return c
}

func (c *client) account(n int) *client {
	var key [32]byte
	c.out.Bulk(appendAccount(key[:0], n))
	return c
}

func (c *client) number(n int64) *client {
	c.out.BulkInt(n)
	return c
}

// exchange sends the commands and takes their replies. Any error reply fails it.
func (c *client) exchange() error {
	_, err := c.conn.Write(c.out.Buf)
	c.out.Truncate(0)
	c.numbers, c.null = c.numbers[:0], false
	for ; c.due > 0 && err == nil; c.due-- {
		err = c.readValue()
	}
	return err
}

func (c *client) readValue() error {
	line, err := c.in.ReadSlice('\n')
	if err != nil {
		return err
	}
	kind, line := line[0], line[1:max(len(line)-2, 1)]
	n, _ := number.ParseInt(line)
	switch {
	case kind == '+':
	case kind == ':':
		c.numbers = append(c.numbers, n)
	case kind != '*' && kind != '$':
		return fmt.Errorf("the server replied %s", strconv.Quote(string(line)))
	case n < 0:
		c.null = true
	case kind == '*':
		c.due += int(n)
	default:
		return c.readBulk(int(n))
	}
	return nil
}

func (c *client) readBulk(size int) error {
	text, err := c.in.Peek(size + 2)
	if err != nil {
		return err
	}
	if n, ok := number.ParseInt(text[:size]); ok {
		c.numbers = append(c.numbers, n)
	} else {
		c.text = append(c.text[:0], text[:size]...)
	}
	_, err = c.in.Discard(size + 2)
	return err
}
