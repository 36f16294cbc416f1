import './durable.js';
