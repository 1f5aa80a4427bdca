.PHONY: demo
demo: all
	@CTC=$(BUILD)/ctc examples/train-voice examples/data $(BUILD)/demo
