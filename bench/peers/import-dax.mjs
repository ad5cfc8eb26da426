import './newer-builtins.mjs';
import 'dax';
