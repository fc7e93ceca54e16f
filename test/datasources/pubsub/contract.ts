import { expect, onTestFinished, test } from "vitest";

export async function take(subscription, count) {
  const messages = [];
  const iterator = subscription[Symbol.asyncIterator]();
  while (messages.length < count) messages.push((await iterator.next()).value);
  return messages;
}

async function all(subscription) {
  const messages = [];
  for await (const message of subscription) messages.push(message);
  return messages;
}

/** What every PubSub does. */
export function pubSubContract(make) {
  const open = (options) => {
    const pubsub = make(options);
    onTestFinished(() => pubsub.close());
    return pubsub;
  };

  test("every subscriber gets each message of its topic, in order", async () => {
    const pubsub = open();
    await pubsub.publish("a", { data: "too early" });
    const subscriptions = await Promise.all([pubsub.subscribe("a"), pubsub.subscribe("a")]);
    await pubsub.publish("b", { data: "another topic" });
    const messages = Array.from({ length: 200 }, (_, id) => ({ data: { n: id }, event: "tick", id }));
    await Promise.all(messages.map((message) => pubsub.publish("a", message)));
    for (const subscription of subscriptions) expect(await take(subscription, 200)).toEqual(messages);
  });

  test("data arrives as JSON carries it, and no subscriber can change another's", async () => {
    const pubsub = open();
    const [first, second] = [await pubsub.subscribe("a"), await pubsub.subscribe("a")];
    const values = ["", "42", "é\r\n😀\0", 0, false, null, [1], { v: 2 }];
    for (const data of [{ at: new Date(0) }, ...values]) await pubsub.publish("a", { data });
    (await take(first, 1))[0].data.at = "changed";
    const received = (await take(second, values.length + 1)).map(({ data }) => data);
    expect(received).toEqual([{ at: "1970-01-01T00:00:00.000Z" }, ...values]);
  });

  test("refuses what JSON cannot carry", async () => {
    const pubsub = open();
    await expect(pubsub.publish("a", "bare text")).rejects.toThrow("A message is an object");
    await expect(pubsub.publish("a", { data: Buffer.from("a") })).rejects.toThrow("text or JSON");
    await expect(pubsub.publish("a", { data: 1n })).rejects.toThrow("BigInt");
  });

  test("a topic is a name, never a pattern, and one subscription can have several", async () => {
    const pubsub = open();
    const subscription = await pubsub.subscribe(["*", "__proto__", "räume 1", "*"]);
    for (const topic of ["other", "*", "__proto__", "räume 1"]) await pubsub.publish(topic, { data: topic });
    expect(await take(subscription, 3)).toEqual([{ data: "*" }, { data: "__proto__" }, { data: "räume 1" }]);
  });

  test("closing a subscription wakes its reader, and leaves the others", async () => {
    const pubsub = open();
    const [leaving, staying] = [await pubsub.subscribe("a"), await pubsub.subscribe("a")];
    const read = all(leaving);
    leaving.close();
    await pubsub.publish("a", { data: 1 });
    expect(await take(staying, 1)).toEqual([{ data: 1 }]);
    expect(await read).toEqual([]);
  });

  test("leaving a loop closes the subscription, and the topic can be taken up again at once", async () => {
    const pubsub = open();
    for (let round = 0; round < 20; round++) {
      const subscription = await pubsub.subscribe("a");
      await pubsub.publish("a", { data: round });
      for await (const { data } of subscription) {
        expect(data).toBe(round);
        break;
      }
      expect(await all(subscription)).toEqual([]);
    }
  });

  test("a slow subscriber gets what was kept for it and then an error, and holds nobody up", async () => {
    const pubsub = open({ bufferBytes: 1000 });
    const [slow, quick] = [await pubsub.subscribe("a"), await pubsub.subscribe("a")];
    for (let id = 0; id < 10; id++) {
      await pubsub.publish("a", { data: "x".repeat(400), id });
      expect(await take(quick, 1)).toMatchObject([{ id }]);
    }
    expect(await take(slow, 3)).toMatchObject([{ id: 0 }, { id: 1 }, { id: 2 }]);
    await expect(take(slow, 1)).rejects.toMatchObject({ code: "slow-subscriber" });
  });

  test("one message may be larger than the buffer", async () => {
    const pubsub = open({ bufferBytes: 10 });
    const subscription = await pubsub.subscribe("a");
    await pubsub.publish("a", { data: "x".repeat(100_000) });
    expect((await take(subscription, 1))[0].data).toHaveLength(100_000);
  });

  test("close ends every subscription", async () => {
    const pubsub = open();
    const read = all(await pubsub.subscribe(["a", "b"]));
    await pubsub.close();
    expect(await read).toEqual([]);
  });
}
