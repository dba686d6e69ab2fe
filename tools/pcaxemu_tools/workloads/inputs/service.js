// A shop's web service without the network: it routes requests, keeps sessions, and renders JSON and HTML.
'use strict';
const {EventEmitter} = require('events');
const path = require('path');
const querystring = require('querystring');
const util = require('util');

const WORDS = 'amber basket copper drum easel fable garden harbour indigo jacket kettle lantern'.split(' ');
const ENTITIES = {'&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;'};

let seed = 1;
const below = (limit) => (seed = seed * 48271 % 2147483647) % limit;
const word = () => WORDS[below(WORDS.length)];
const escapeHtml = (text) => text.replace(/[&<>"]/g, (character) => ENTITIES[character]);

const products = Array.from({length: 500}, (_, id) => ({
  id, name: `${word()} & ${word()}`, cents: 100 + below(9000), tags: [word(), word()], reviews: [],
}));
const sessions = new Map();
const events = new EventEmitter();
const totals = {};
events.on('served', (status) => { totals[status] = (totals[status] ?? 0) + 1; });

const routes = [
  [/^\/products\/(\d+)$/, ({match}) => JSON.stringify(products[match[1]])],
  [/^\/search$/, ({query}) => {
    const first = Number(query.get('from'));
    const found = products.slice(first, first + 40).filter(({tags}) => tags.includes(query.get('tag')));
    found.sort((a, b) => a.cents - b.cents || a.id - b.id);
    return found.map(({name, cents}) => `<li>${escapeHtml(name)}: ${(cents / 100).toFixed(2)}</li>`).join('');
  }],
  [/^\/cart$/, ({session, body}) => {
    const {id, quantity} = JSON.parse(body.toString());
    session.cart = [...session.cart.slice(-4), {id, quantity, cents: products[id].cents * quantity}];
    return util.format('%d items, %j', session.cart.length, session.cart);
  }],
  [/^\/review$/, ({session, body}) => {
    const {id, text} = querystring.parse(body.toString());
    const review = {by: session.user, text: text.trim(), at: new Date(seed * 1000).toISOString()};
    products[id].reviews = [review, ...products[id].reviews.slice(0, 2)];
    return util.inspect(review);
  }],
];

async function serve(request) {
  const url = new URL(request.url, 'http://localhost/');
  const {token} = querystring.parse(request.cookie, '; ');
  if (!sessions.has(token)) sessions.set(token, {user: Buffer.from(token, 'base64url').toString(), cart: []});
  for (const [pattern, handler] of routes) {
    const match = pattern.exec(path.posix.normalize(url.pathname));
    if (!match) continue;
    const text = await handler({match, query: url.searchParams, session: sessions.get(token), body: request.body});
    return {status: 200, body: Buffer.from(text)};
  }
  return {status: 404, body: Buffer.from(`${escapeHtml(url.href)} was not found`)};
}

function nextRequest() {
  const id = below(products.length);
  const [url, body = ''] = [
    () => [`/products/${id}`],
    () => [`/search?${new URLSearchParams({tag: word(), from: id})}`],
    () => ['/cart', JSON.stringify({id, quantity: 1 + below(3)})],
    () => ['/review', querystring.stringify({id, text: ` ${word()} <${word()}> `})],
    () => [`/${word()}/../${word()}`],
  ][below(5)]();
  const token = Buffer.from(`user ${below(5000)}`).toString('base64url');
  return {url, body: Buffer.from(body), cookie: `theme=${word()}; token=${token}`};
}

async function main(count) {
  let checksum = 0;
  for (let served = 0; served < count; served += 10) {
    for (const {status, body} of await Promise.all(Array.from({length: 10}, nextRequest).map(serve))) {
      events.emit('served', status);
      checksum = (checksum * 31 + body.length + (body.at(-2) ?? 0)) % 1000000007;
    }
    await new Promise(setImmediate);
  }
  console.log(totals, sessions.size, checksum);
}

main(Number(process.argv[2]));
