import 'pipewright';
