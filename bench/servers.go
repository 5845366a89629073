package main

import (
	"errors"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// Redis does with scripts what txkv has commands for.
const (
	transferScript = `
local amount = tonumber(ARGV[1])
if tonumber(redis.call('GET', KEYS[1])) < amount then return redis.error_reply('INSUFFICIENT funds') end
return {redis.call('DECRBY', KEYS[1], ARGV[1]), redis.call('INCRBY', KEYS[2], ARGV[1])}`
	transferOnceScript = `
local done = redis.call('GET', KEYS[3])
if done then return done end
local amount = tonumber(ARGV[1])
if tonumber(redis.call('GET', KEYS[1])) < amount then return redis.error_reply('INSUFFICIENT funds') end
redis.call('SET', KEYS[3], 1, 'EX', 86400)
return {redis.call('DECRBY', KEYS[1], ARGV[1]), redis.call('INCRBY', KEYS[2], ARGV[1])}`
	totalScript = `
local keys, sum = redis.call('KEYS', ARGV[1] .. '*'), 0
for i = 1, #keys, 1000 do
  for _, balance in ipairs(redis.call('MGET', unpack(keys, i, math.min(i + 999, #keys)))) do sum = sum + balance end
end
return sum`
)

// kind is a server that speaks the Redis protocol.
type kind struct {
	name    string
	redis   bool // or else txkv
	program func(*rig) string
	wrapper []string
}

var (
	txkvServer    = kind{name: "txkv", program: func(r *rig) string { return r.txkv }}
	earlierServer = kind{name: "Earlier txkv", program: func(r *rig) string { return r.earlier }}
	// redisServers are Redis and its like, of which the best in each row is the peer.
	redisServers = []kind{
		{name: "Redis 7.0", redis: true, program: func(*rig) string { return "redis-server" }},
		{name: "Redis 8", redis: true, program: func(r *rig) string { return r.redis8 }},
		{name: "Valkey", redis: true, program: func(r *rig) string { return r.valkey }},
	}
)

func (k kind) onOneCore() kind {
	k.wrapper = []string{"taskset", "-c", "0"}
	return k
}

// server is one that is running.
type server struct {
	kind
	*rig
	*process
	dir, port string
	clients   []*client
}

// work is a trial on a server that has just started.
type work func(*server) (figures, error)

func (k kind) trial(w work) trial {
	return func(r *rig, dir string) (_ figures, err error) {
		// Like redis-benchmark, the clients keep to one thread.
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		s := &server{kind: k, rig: r, dir: dir}
		if s.port, err = freePort(); err != nil {
			return nil, err
		}
		if err := s.start(); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, s.stop(syscall.SIGKILL)) }()
		return w(s)
	}
}

// start returns once the server has answered a GET.
func (s *server) start() (err error) {
	args := []string{s.program(s.rig)}
	if args[0] == "" {
		return errNotGiven
	} else if s.redis {
		args = append(args, "--appendonly", "yes", "--save", "", "--busy-reply-threshold", "600000")
	}
	args = slices.Concat(s.wrapper, args, []string{"--appendfsync", "always", "--bind", "127.0.0.1", "--port", s.port, "--dir", s.dir})
	if err := errors.Join(installed(args[0]), installed(args[len(s.wrapper)])); err != nil {
		return err
	}
	s.process, err = launch(exec.CommandContext(s.ctx, args[0], args[1:]...), func() error {
		c, err := dial("127.0.0.1:" + s.port)
		if err != nil {
			return err
		}
		return errors.Join(c.command(1, "GET").account(0).exchange(), c.conn.Close())
	})
	return err
}

func (s *server) stop(signal syscall.Signal) (err error) {
	for _, c := range s.clients {
		err = errors.Join(err, c.conn.Close())
	}
	if s.clients = nil; s.process != nil {
		err = errors.Join(err, s.process.stop(signal))
	}
	return err
}

// restart returns how many milliseconds the start took.
func (s *server) restart(signal syscall.Signal) (float64, error) {
	if err := s.stop(signal); err != nil {
		return 0, err
	}
	began := time.Now()
	err := s.start()
	return time.Since(began).Seconds() * 1000, err
}

func (s *server) connect(n int) ([]*client, error) {
	for range n {
		c, err := dial("127.0.0.1:" + s.port)
		if err != nil {
			return nil, err
		}
		s.clients = append(s.clients, c)
	}
	return s.clients[len(s.clients)-n:], nil
}

// transferWords returns what goes before a transfer's accounts and amount.
func transferWords(c *client, scripted bool) ([]string, error) {
	if !scripted {
		return []string{"TRANSFER"}, nil
	}
	err := c.command(0, "SCRIPT", "LOAD", transferScript).exchange()
	return []string{"EVALSHA", string(c.text), "2"}, err
}

func (k kind) total(c *client) (int64, error) {
	if k.redis {
		c.command(0, "EVAL", totalScript, "0", prefix)
	} else {
		c.command(0, "TOTAL", prefix, "SCAN")
	}
	if err := c.exchange(); err != nil {
		return 0, err
	}
	return c.numbers[0], nil
}

// update reads two balances and writes them back, in two round trips if nothing
// comes between.
func (k kind) update(c *client, from, to int, amount int64) error {
	for {
		if k.redis {
			c.command(2, "WATCH").account(from).account(to)
		} else {
			c.command(0, "BEGIN").command(2, "LOCK", "EXCLUSIVE", "KEYS").account(from).account(to)
		}
		if err := c.command(2, "MGET").account(from).account(to).exchange(); err != nil {
			return err
		}
		if len(c.numbers) != 2 || c.numbers[0] < amount {
			return errors.New("an account is missing or empty")
		}
		end := "COMMIT"
		if k.redis {
			end = "EXEC"
			c.command(0, "MULTI")
		}
		c.command(4, "MSET").account(from).number(c.numbers[0] - amount).account(to).number(c.numbers[1] + amount)
		if err := c.command(0, end).exchange(); err != nil || !c.null {
			return err
		}
	}
}
