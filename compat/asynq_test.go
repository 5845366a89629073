package compat

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hibiken/asynq"
)

const (
	queue = "default"
	poll  = 10 * time.Millisecond
)

// jobs is a producer and an inspector on a new server.
type jobs struct {
	*asynq.Inspector
	t        *testing.T
	ctx      context.Context
	redis    asynq.RedisClientOpt
	producer *asynq.Client
}

func startJobs(t *testing.T) jobs {
	ctx, s := start(t)
	redis := asynq.RedisClientOpt{Addr: s.addr(), ReadTimeout: patience}
	j := jobs{asynq.NewInspector(redis), t, ctx, redis, asynq.NewClient(redis)}
	t.Cleanup(func() { check(t, errors.Join(j.Close(), j.producer.Close())) })
	return j
}

func (j jobs) enqueue(payload string, options ...asynq.Option) (id string) {
	j.t.Helper()
	info, err := j.producer.Enqueue(asynq.NewTask("job", []byte(payload)), options...)
	check(j.t, err)
	return info.ID
}

func (j jobs) work(handle asynq.HandlerFunc) {
	worker := asynq.NewServer(j.redis, asynq.Config{
		Concurrency: 8, LogLevel: asynq.ErrorLevel,
		TaskCheckInterval: poll, DelayedTaskCheckInterval: poll,
		RetryDelayFunc: func(int, error, *asynq.Task) time.Duration { return 0 },
		GroupMaxSize:   3, GroupGracePeriod: time.Second,
		GroupAggregator: asynq.GroupAggregatorFunc(func(_ string, tasks []*asynq.Task) *asynq.Task {
			return asynq.NewTask("batch", []byte(strconv.Itoa(len(tasks))))
		}),
	})
	check(j.t, worker.Start(handle))
	j.t.Cleanup(worker.Shutdown)
}

// await polls, since asynq announces no change of state.
func (j jobs) await(id string, state asynq.TaskState) *asynq.TaskInfo {
	j.t.Helper()
	for {
		info, err := j.GetTaskInfo(queue, id)
		check(j.t, err)
		if info.State == state {
			return info
		}
		select {
		case <-j.ctx.Done():
			j.t.Fatalf("the task is %v, want %v", info.State, state)
		case <-time.After(poll):
		}
	}
}

func TestAsynqRunsEachTaskOnce(t *testing.T) {
	const tasks = 100
	j := startJobs(t)
	var runs atomic.Int64
	for range 2 {
		j.work(func(_ context.Context, task *asynq.Task) error {
			runs.Add(1)
			_, err := task.ResultWriter().Write(task.Payload())
			return err
		})
	}
	var ids []string
	for i := range tasks {
		ids = append(ids, j.enqueue(strconv.Itoa(i), asynq.Retention(time.Hour)))
	}
	for i, id := range ids {
		equal(t, string(j.await(id, asynq.TaskStateCompleted).Result), strconv.Itoa(i))
	}
	equal(t, runs.Load(), tasks)
	stats, err := j.GetQueueInfo(queue)
	check(t, err)
	equal(t, []int{stats.Completed, stats.ProcessedTotal, stats.Pending, stats.Active}, []int{tasks, tasks, 0, 0})
}

func TestAsynqRetriesAndArchives(t *testing.T) {
	j := startJobs(t)
	j.work(func(ctx context.Context, _ *asynq.Task) error {
		if n, _ := asynq.GetRetryCount(ctx); n < 2 {
			return fmt.Errorf("attempt %d failed", n)
		}
		return nil
	})
	patient, hasty := j.enqueue("", asynq.Retention(time.Hour)), j.enqueue("", asynq.MaxRetry(1))
	equal(t, j.await(patient, asynq.TaskStateCompleted).Retried, 2)
	equal(t, j.await(hasty, asynq.TaskStateArchived).LastErr, "attempt 1 failed")
}

func TestAsynqSchedules(t *testing.T) {
	j := startJobs(t)
	soon := j.enqueue("", asynq.ProcessIn(time.Second), asynq.Retention(time.Hour))
	later := j.enqueue("", asynq.ProcessIn(time.Hour), asynq.Retention(time.Hour))
	j.work(func(context.Context, *asynq.Task) error { return nil })
	j.await(soon, asynq.TaskStateCompleted)
	j.await(later, asynq.TaskStateScheduled)
	check(t, j.RunTask(queue, later))
	j.await(later, asynq.TaskStateCompleted)
}

func TestAsynqAggregatesAGroup(t *testing.T) {
	j := startJobs(t)
	for range 3 {
		j.enqueue("", asynq.Group("g"))
	}
	batches := make(chan string, 3)
	j.work(func(_ context.Context, task *asynq.Task) error {
		batches <- string(task.Payload())
		return nil
	})
	select {
	case size := <-batches:
		equal(t, size, "3")
	case <-j.ctx.Done():
		t.Fatal("no batch was run")
	}
}

func TestAsynqInspector(t *testing.T) {
	j := startJobs(t)
	id := j.enqueue("once", asynq.Unique(time.Hour))
	_, err := j.producer.Enqueue(asynq.NewTask("job", []byte("once")), asynq.Unique(time.Hour))
	fails(t, err, asynq.ErrDuplicateTask)
	j.enqueue("later", asynq.ProcessIn(time.Hour))

	pending, err := j.ListPendingTasks(queue)
	check(t, err)
	equal(t, len(pending), 1)
	equal(t, pending[0].ID, id)
	check(t, j.PauseQueue(queue))
	stats, err := j.GetQueueInfo(queue)
	check(t, err)
	equal(t, []int{stats.Size, stats.Pending, stats.Scheduled}, []int{2, 1, 1})
	equal(t, stats.Paused && stats.MemoryUsage > 0, true)

	for _, moveOne := range []func(string) (int, error){j.ArchiveAllPendingTasks, j.RunAllArchivedTasks, j.DeleteAllScheduledTasks} {
		n, err := moveOne(queue)
		check(t, err)
		equal(t, n, 1)
	}
	fails(t, j.DeleteQueue(queue, false), asynq.ErrQueueNotEmpty)
	check(t, j.DeleteQueue(queue, true))
	_, err = j.GetTaskInfo(queue, id)
	fails(t, err, asynq.ErrQueueNotFound)
}
