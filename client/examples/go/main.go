// Creates a stream, pushes six products and prints the summary.
//
// Usage, with protoc-gen-go and protoc-gen-go-grpc installed:
//
//	go generate && go mod tidy && go run .
package main

//go:generate protoc -I ../../../proto --go_out=module=fairpick:. --go-grpc_out=module=fairpick:. fairpick/v1/fairpick.proto

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	pb "fairpick/v1"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	address := os.Getenv("FAIRPICK_SERVER")
	if address == "" {
		address = "127.0.0.1:50051"
	}
	// Vectors, payloads and kept elements can exceed the default of 4 MiB.
	roomy := grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1 << 30))
	connection, err := grpc.Dial(address, grpc.WithInsecure(), roomy)
	check(err)
	defer connection.Close()
	client := pb.NewFairPickServiceClient(connection)
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	const stream = "go-example"
	_, err = client.CreateStream(ctx, &pb.CreateStreamRequest{
		Name:   stream,
		Config: &pb.StreamConfig{Dimension: 2, Fairness: &pb.Fairness{K: proto.Int32(4)}, Keep: pb.Keep_KEEP_ALL.Enum()},
	})
	check(err)
	_, err = client.PushBatch(ctx, &pb.PushBatchRequest{
		Stream: stream,
		Columns: &pb.Columns{
			Ids:     []string{"a", "b", "c", "d", "e"},
			Groups:  []string{"big", "big", "big", "small", "small"},
			Vectors: []float32{0, 0, 1, 0, 9, 1, 0, 8, 8, 9},
			Attributes: map[string]*pb.AttributeColumn{
				"price": {Numbers: []float64{7, 8, 9, 10, 11}},
			},
		},
	})
	check(err)
	// NewStruct takes lists only as []any.
	attributes, err := structpb.NewStruct(map[string]any{"price": 12, "tags": []any{"new", "sale"}})
	check(err)
	last := &pb.Element{Id: "f", Group: "small", Vector: []float32{5, 5}, Attributes: attributes}
	_, err = client.PushBatch(ctx, &pb.PushBatchRequest{Stream: stream, Elements: []*pb.Element{last}})
	check(err)
	response, err := client.GetSummary(ctx, &pb.GetSummaryRequest{Stream: stream})
	check(err)
	for _, element := range response.Summary.Elements {
		fmt.Println(element.Id, element.Group)
	}
}
