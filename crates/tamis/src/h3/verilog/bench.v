// Written by `tamis export`. It compares every answer of @NAME@ with that of the library,
// and ends with PASS or a fatal error.
module @NAME@_tb;
  parameter IMAGES = "./";
  localparam KEY_BITS = @KEY_BITS@, LANES = @LANES@, DATA_BITS = @DATA_BITS@;
  localparam ADDRESS_BITS = @ADDRESS_BITS@, LEVELS = @LEVELS@;
  localparam LATENCY = @LATENCY@, KEYS = @KEYS@, INSERTED = @INSERTED@;
  localparam [63:0] CHECKSUM = 64'h@CHECKSUM@;

  reg clock = 0, reset = 1, key_valid = 0, key_insert = 0, list_enable = 0;
  reg [KEY_BITS-1:0] key = 0, list_data = 0;
  reg [LEVELS-1:0] list_address = 0;
  reg [LANES-1:0] write_enable = 0;
  reg [DATA_BITS-1:0] write_data = 0;
  reg [ADDRESS_BITS-1:0] write_address = 0;
  wire match_valid, match;

  @NAME@ #(.IMAGES(IMAGES)) filter (
    .clock(clock), .reset(reset), .key_valid(key_valid), .key(key),@PORTS@
    .write_enable(write_enable), .write_address(write_address), .write_data(write_data),
    .match_valid(match_valid), .match(match)
  );

  always #5 clock = !clock;

  // A key, and a digit whose bit 0 is its answer and bit 1 its answer after the inserts.
  reg [(KEY_BITS+3)/4*4+3:0] vectors [0:KEYS-1];
  initial $readmemh({IMAGES, "@VECTORS@"}, vectors);
@MEMORIES@

  // Each answer must come exactly LATENCY clocks after its key, and no other may come.
  integer answers = 0, wrong = 0, i;
  reg expected = 0;
  reg [LATENCY-1:0] due = 0, due_answer = 0;
  always @(posedge clock) begin
    if (match_valid !== due[LATENCY-1]
        || match_valid && (match ^ due_answer[LATENCY-1]) !== 1'b0) begin
      if (wrong < 10) $display("wrong answer %b for vector %0d", match, answers % KEYS);
      wrong = wrong + 1;
    end
    if (due[LATENCY-1]) answers = answers + 1;
    due <= {due[LATENCY-2:0], key_valid && !key_insert};
    due_answer <= {due_answer[LATENCY-2:0], expected};
  end

  task send(input integer count, input insert, input integer answer_bit);
    begin
      for (i = 0; i < count; i = i + 1) begin
        {key_valid, key_insert} = {1'b1, insert};
        key = vectors[i] >> 4;
        expected = vectors[i][answer_bit];
        @(negedge clock);
      end
      {key_valid, key_insert} = 0;
    end
  endtask

  task ask(input integer answer_bit);
    begin
      send(KEYS, 0, answer_bit);
      repeat (LATENCY) @(negedge clock);
    end
  endtask

  task write_entry(input [LEVELS-1:0] address, input [KEY_BITS-1:0] data);
    begin
      {list_enable, list_address, list_data} = {1'b1, address, data};
      @(negedge clock) list_enable = 0;
    end
  endtask

  // Fills every memory through the ports, from its image or with zeros.
  task load(input from_images);
    begin
      write_enable = {LANES{1'b1}};
      for (i = 0; i < 1 << ADDRESS_BITS; i = i + 1) begin
        write_address = i;
@WRITE_LANES@
        @(negedge clock);
      end
      write_enable = 0;
@WRITE_LEVELS@
    end
  endtask

  reg [63:0] sum = 0;
  initial begin
    repeat (2) @(negedge clock);
    reset = 0;
    $display("asking with the memory images");
    ask(0);
    $display("asking after clearing the memories and inserting %0d keys", INSERTED);
    load(0);
    send(INSERTED, 1, 1);
    ask(1);
    $display("asking after loading the images through the ports");
    load(1);
    ask(0);

    // The keys need not reach every bit of the images.
@SUM@
    if (wrong != 0) $fatal(1, "FAIL: %0d of %0d answers are wrong", wrong, answers);
    else if (sum !== CHECKSUM) $fatal(1, "FAIL: a memory image is not as it was written");
    else $display("PASS: %0d answers for %0d keys", answers, KEYS);
    $finish;
  end
endmodule
