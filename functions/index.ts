import './durable.js';
import './http.js';
import './triggers.js';
