package zeromq

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

const inboxMessages = 4096

// inbox holds what a source has received and not yet read. When it is full
// the driver stops reading, and the sender waits or drops as its type says.
type inbox struct {
	messages chan []byte
	room     *semaphore.Weighted
	bytes    atomic.Int64
}

func newInbox() *inbox {
	return &inbox{messages: make(chan []byte, inboxMessages), room: semaphore.NewWeighted(backlogBytes)}
}

// put queues a message's last frame; any before it are a key or an envelope.
func (in *inbox) put(ctx context.Context, frames [][]byte) {
	data := frames[len(frames)-1]
	if in.room.Acquire(ctx, int64(len(data))) != nil {
		return
	}
	in.bytes.Add(int64(len(data)))
	select {
	case in.messages <- data:
	case <-ctx.Done():
	}
}

// taken frees the room of a message that came out of the channel.
func (in *inbox) taken(data []byte) []byte {
	in.bytes.Add(-int64(len(data)))
	in.room.Release(int64(len(data)))
	return data
}

// fullness is from 0 to 1.
func (in *inbox) fullness() float64 {
	return max(float64(in.bytes.Load())/backlogBytes, float64(len(in.messages))/inboxMessages)
}
